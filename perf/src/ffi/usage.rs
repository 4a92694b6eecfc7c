//! Processor time and memory.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};

/// How a process ended, and what all its threads used.
pub struct Usage {
    pub status: ExitStatus,
    pub user_seconds: f64,
    pub system_seconds: f64,
    /// At least what this process had when it started that one.
    pub peak_megabytes: f64,
}

/// Waits for `child`.
pub fn wait_with_usage(child: Child) -> io::Result<Usage> {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and the call only fills in that and the status.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage), usage)
    };
    if waited < 0 {
        return Err(io::Error::last_os_error());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6;
    Ok(Usage {
        status: ExitStatus::from_raw(status),
        user_seconds: seconds(usage.ru_utime),
        system_seconds: seconds(usage.ru_stime),
        peak_megabytes: usage.ru_maxrss as f64 * 1024.0 / 1e6,
    })
}
