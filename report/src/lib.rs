//! Results and captures as files and as text.
