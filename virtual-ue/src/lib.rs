//! A whole UE, reached only through IQ samples and AT commands.
