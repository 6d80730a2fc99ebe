//! Arguments, batches, progress and exit codes.
