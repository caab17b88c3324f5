//! Control of the device under test.
