//! Readers and writers for the files of ppda.
