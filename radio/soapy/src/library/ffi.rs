//! The few calls that the `soapysdr` crate does not wrap.

use std::ffi::{CStr, c_char};
use std::ptr::NonNull;

use soapysdr::Args;
use soapysdr_sys as sys;

/// # Safety
/// `text` is null, or a string that ends in NUL.
unsafe fn copy(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: not null, so a string by the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

pub(super) fn register_log_handler() {
    extern "C" fn handle(level: sys::SoapySDRLogLevel, message: *const c_char) {
        // Lower is worse. What lies above includes the "U" and "O" that streams print for each packet.
        if level <= sys::SOAPY_SDR_WARNING && !message.is_null() {
            // SAFETY: the library passes a string that lives until this call returns.
            let text = unsafe { CStr::from_ptr(message) }.to_string_lossy();
            super::log::record(level <= sys::SOAPY_SDR_ERROR, &text);
        }
    }
    // SAFETY: the handler is a plain function that any thread may call.
    unsafe { sys::SoapySDR_registerLogHandler(Some(handle)) }
}

pub(super) fn library_version() -> String {
    // SAFETY: the library returns a static string.
    unsafe { copy(sys::SoapySDR_getLibVersion()) }
}

/// Of the loaded module that provides this driver.
pub(super) fn module_version(driver: &str) -> Option<String> {
    let mut count = 0;
    // SAFETY: the library returns `count` paths, which are read only before they are cleared. Each loader result and
    // version is ours, and is freed once.
    unsafe {
        let mut paths = sys::SoapySDR_listModules(&raw mut count);
        let provides = |&path: &*mut c_char| {
            let drivers = sys::SoapySDR_getLoaderResult(path);
            drivers.size > 0 && Args::from_raw(drivers).get(driver).is_some()
        };
        let version = (0..count).map(|n| *paths.add(n)).find(provides).map(|path| {
            let version = sys::SoapySDR_getModuleVersion(path);
            let text = copy(version);
            sys::SoapySDR_free(version.cast());
            text
        });
        sys::SoapySDRStrings_clear(&raw mut paths, count);
        version.filter(|version| !version.is_empty())
    }
}

/// A second handle on an open device: the library counts handles, and gives the same device for the same arguments.
pub(super) struct Handle(NonNull<sys::SoapySDRDevice>);

impl Handle {
    pub(super) fn new(arguments: &Args) -> Option<Self> {
        // SAFETY: the arguments outlive the call.
        NonNull::new(unsafe { sys::SoapySDRDevice_make(arguments.as_raw_const()) }).map(Self)
    }

    /// Whether it took effect shows in `reference_clock_rate`.
    pub(super) fn set_reference_clock_rate(&self, hz: f64) {
        // SAFETY: the device lives until this handle is dropped.
        unsafe { sys::SoapySDRDevice_setReferenceClockRate(self.0.as_ptr(), hz) };
    }

    pub(super) fn reference_clock_rate(&self) -> f64 {
        // SAFETY: the device lives until this handle is dropped.
        unsafe { sys::SoapySDRDevice_getReferenceClockRate(self.0.as_ptr()) }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: this gives up the one reference that `new` took.
        unsafe { sys::SoapySDRDevice_unmake(self.0.as_ptr()) };
    }
}
