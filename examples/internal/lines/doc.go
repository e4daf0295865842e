// Package lines reads text from files, folders and standard input, one line at
// a time, so that the same text gives the same lines however it was saved.
//
// A line ends at LF, at CRLF or at the end of its input, and comes without that
// ending; a CR alone ends no line. A leading byte-order mark is dropped and
// UTF-16 becomes UTF-8, with a mark or, if its first 4 KiB read as text, without
// one. All other bytes pass through unchanged, valid UTF-8 or not, so lines that
// differ stay different and a binary file is no error.
//
// Nothing waits for input beyond the line that was asked for, which makes the
// package fit for a live pipe.
//
// [Each] does the whole job. A program that has to come between a file and its
// lines, to decompress it or to act before a read blocks, combines [Walk] and
// [Reader] itself.
package lines
