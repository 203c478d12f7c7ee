//! The CPU time of all the program's own threads, without the driver's.
//!
//! A software driver draws on threads of its own, and that is GPU work. Some have no name to know
//! them by, so this module stands in for `pthread_create`, and notes each thread whose code is in a
//! shared library. Every contender is linked statically, so those are the driver's.

use std::{
    ffi::{c_int, c_void},
    mem,
    sync::Mutex,
};

use libc::{clockid_t, pthread_attr_t, pthread_t};

type Start = extern "C" fn(*mut c_void) -> *mut c_void;
type Create =
    unsafe extern "C" fn(*mut pthread_t, *const pthread_attr_t, Start, *mut c_void) -> c_int;

/// The clock of each driver thread, and its last reading, which stands once the thread has ended.
static DRIVER_THREADS: Mutex<Vec<(clockid_t, f64)>> = Mutex::new(Vec::new());

/// Milliseconds since the process began. Threads that have ended count too.
pub fn own_cpu_ms() -> f64 {
    let mut driver_ms = 0.0;
    for (clock, ms) in DRIVER_THREADS.lock().expect("no holder panics").iter_mut() {
        *ms = read_ms(*clock).unwrap_or(*ms);
        driver_ms += *ms;
    }
    read_ms(libc::CLOCK_PROCESS_CPUTIME_ID).expect("a process has a clock") - driver_ms
}

pub(crate) fn read_ms(clock: clockid_t) -> Option<f64> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    let status = unsafe { libc::clock_gettime(clock, &mut time) };
    (status == 0).then(|| time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 / 1e6)
}

/// Where the executable or library that holds `code` is loaded.
fn module_of(code: *const c_void) -> *mut c_void {
    // SAFETY: `Dl_info` is plain pointers, and `dladdr` only looks the address up.
    unsafe {
        let mut info: libc::Dl_info = mem::zeroed();
        libc::dladdr(code, &mut info);
        info.dli_fbase
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_create(
    thread: *mut pthread_t,
    attributes: *const pthread_attr_t,
    start: Start,
    argument: *mut c_void,
) -> c_int {
    // SAFETY: the next definition is the C library's, which has this type and this function's
    // contract. It fills in `thread` when it succeeds, and drivers join their threads.
    unsafe {
        let create: Create =
            mem::transmute(libc::dlsym(libc::RTLD_NEXT, c"pthread_create".as_ptr()));
        let status = create(thread, attributes, start, argument);
        let mut clock = 0;
        if status == 0
            && module_of(start as _) != module_of(own_cpu_ms as _)
            && libc::pthread_getcpuclockid(*thread, &mut clock) == 0
        {
            DRIVER_THREADS.lock().expect("no holder panics").push((clock, 0.0));
        }
        status
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_of_the_program_counts_after_it_has_ended() {
        let before = own_cpu_ms();
        let spin = || while read_ms(libc::CLOCK_THREAD_CPUTIME_ID).unwrap() < 20.0 {};
        std::thread::spawn(spin).join().unwrap();
        assert!(own_cpu_ms() - before >= 20.0);
    }
}
