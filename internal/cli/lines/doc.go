// Package lines reads text from files, folders and standard input, so that the
// same text gives the same lines however it was saved.
//
//	bytes ── decompress ── decode to UTF-8 ── CR to LF ──> lines
//
// Each step goes by the first bytes that reach it:
//
//   - gzip, bzip2 and zstd are read. Other compressed files and archives are
//     refused by name.
//   - A byte-order mark is dropped. UTF-16 and UTF-32 become UTF-8, and so does
//     UTF-16 with no mark if its first 4 KiB read as lines of text.
//   - A line ends at LF, at CRLF or at the end of its input. A CR alone ends lines
//     only in an input whose first line, and most of those that come with it, end so.
//
// All other bytes pass through, valid UTF-8 or not, so lines that differ stay
// different. Nothing waits for input beyond the line that was asked for, which
// makes the package fit for a live pipe.
package lines
