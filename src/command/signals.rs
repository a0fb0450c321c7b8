//! The signals that the command catches.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::register;

/// Has SIGINT and SIGTERM raise the flag. One that the process inherited as ignored stays so: that is how a shell
/// keeps Ctrl-C from the jobs that a script runs in the background.
pub fn catch(flag: &Arc<AtomicBool>) -> io::Result<()> {
    // Once this signal is caught, a write beyond the limit on file sizes fails like any other, and is cleaned up.
    #[cfg(unix)]
    register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    // Ctrl-Break is the only one that a program on Windows can send to a child alone.
    #[cfg(windows)]
    register(signal_hook::consts::SIGBREAK, flag.clone())?;
    for signal in [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)) {
        register(signal, flag.clone())?;
    }
    Ok(())
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "neither the standard library nor signal-hook tells what a signal does")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. Without a new action, the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_signal: c_int) -> bool {
    false
}
