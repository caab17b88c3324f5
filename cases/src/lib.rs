//! The 3GPP test cases and their generic procedures.
