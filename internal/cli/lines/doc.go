// Package lines reads lines of text from files, folders and standard input. The same
// text gives the same lines, whatever its compression, encoding or line endings.
//
//	bytes ── decompress ── decode to UTF-8 ── CR to LF ──> lines
//
// Each step decides what to do from the first bytes of its input:
//
//   - gzip, bzip2 and zstd are decompressed. Other compressed files and archives are
//     rejected with an error that names their format.
//   - A byte-order mark (BOM) is removed. UTF-16 and UTF-32 with a BOM are converted to
//     UTF-8. So is UTF-16 without a BOM, if its first 4 KiB look like lines of text.
//   - A line ends at LF, at CRLF or at the end of the input. A lone CR ends a line only
//     if the first line of the input ends that way, and so do most of the lines that
//     arrive together with it.
//
// All other bytes pass through unchanged, even if they are not valid UTF-8, so lines that
// differ stay different. A read never waits for input beyond the requested line, so the
// package is suitable for a pipe that delivers lines slowly.
package lines
