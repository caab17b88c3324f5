//! The bench file, PICS and cell tables, typed and validated.
