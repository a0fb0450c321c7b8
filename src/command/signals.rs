//! The signals that the command catches, or on Windows the events of its console.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Has SIGINT and SIGTERM raise the flag. One that the process inherited as ignored stays so: that is how a shell
/// keeps Ctrl-C from the jobs that a script runs in the background.
#[cfg(unix)]
pub fn catch(flag: &Arc<AtomicBool>) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::flag::register;

    // Once this signal is caught, a write beyond the limit on file sizes fails like any other, and is cleaned up.
    register(SIGXFSZ, Arc::default())?;
    for signal in [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)) {
        register(signal, flag.clone())?;
    }
    Ok(())
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "neither the standard library nor signal-hook tells what a signal does")]
fn is_ignored(signal: std::ffi::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. Without a new action, the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Has Ctrl-C and Ctrl-Break raise the flag. Windows calls the handler on a thread of its own, so that may lock.
#[cfg(windows)]
#[allow(
    unsafe_code,
    reason = "the standard library has no such call, and C runtimes differ in how they imitate signals"
)]
pub fn catch(flag: &Arc<AtomicBool>) -> io::Result<()> {
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};

    static FLAG: parking_lot::Mutex<Option<Arc<AtomicBool>>> = parking_lot::Mutex::new(None);
    extern "system" fn handle(event: u32) -> i32 {
        let flag = FLAG.lock().clone().filter(|_| matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT));
        flag.inspect(|flag| flag.store(true, std::sync::atomic::Ordering::SeqCst)).is_some().into()
    }
    *FLAG.lock() = Some(flag.clone());
    // SAFETY: the handler lasts as long as the process, and does not unwind.
    if unsafe { SetConsoleCtrlHandler(Some(handle), 1) } == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
