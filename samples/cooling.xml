<?xml version="1.0"?>
<!-- An invented cooling system. It fails if two of its three pumps do, or both valves. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or><gate name="low-flow"/><and><basic-event name="valve-a"/><basic-event name="valve-b"/></and></or>
    </define-gate>
    <define-gate name="low-flow">
      <atleast min="2"><gate name="line-1"/><gate name="line-2"/><gate name="line-3"/></atleast>
    </define-gate>
    <define-gate name="line-1"><or><basic-event name="pump-1"/><gate name="no-power"/></or></define-gate>
    <define-gate name="line-2"><or><basic-event name="pump-2"/><gate name="no-power"/></or></define-gate>
    <define-gate name="line-3"><or><basic-event name="pump-3"/><basic-event name="diesel"/></or></define-gate>
    <define-gate name="no-power"><and><basic-event name="grid"/><basic-event name="diesel"/></and></define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="pump-1"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump-2"><float value="0.01"/></define-basic-event>
    <define-basic-event name="pump-3"><float value="0.03"/></define-basic-event>
    <define-basic-event name="valve-a"><float value="0.005"/></define-basic-event>
    <define-basic-event name="valve-b"><float value="0.005"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.1"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
  </model-data>
</opsa-mef>
