//! NAS messages, authentication and NAS security.
