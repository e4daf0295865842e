package lines

import (
	"io"
	"io/fs"
	"os"
	"strings"
)

// Stdin is the name of standard input in messages.
const Stdin = "standard input"

// IsSameFile reports whether r, a reader that [Walk] passed to its callback, reads the
// regular file described by file. It returns false if file is nil.
func IsSameFile(r io.Reader, file fs.FileInfo) bool {
	f, ok := r.(*os.File)
	if !ok || file == nil || !file.Mode().IsRegular() {
		return false
	}
	info, err := f.Stat()
	return err == nil && os.SameFile(info, file)
}

// Walk opens each input in order and calls visit with its name and a reader of its raw
// bytes. It stops at the first error. The path "-", or an empty list of paths, means
// stdin.
//
// A file listed in paths is read whatever its type, including a symbolic link or a named
// pipe. A folder is searched depth first, in name order, for regular files and links to
// regular files. Pipes, sockets and devices inside a folder are skipped because they may
// never end, and links to folders are skipped because they may form a cycle. A broken link
// is an error, like any other path that cannot be read.
func Walk(paths []string, stdin io.Reader, visit func(name string, r io.Reader) error) error {
	if len(paths) == 0 {
		return visit(Stdin, stdin)
	}
	for _, path := range paths {
		if err := walkPath(path, stdin, visit); err != nil {
			return err
		}
	}
	return nil
}

type visitor = func(name string, r io.Reader) error

func walkPath(path string, stdin io.Reader, visit visitor) error {
	if path == "-" {
		return visit(Stdin, stdin)
	}
	info, err := os.Stat(path)
	if err != nil {
		return inputError(path, 0, err)
	}
	if info.IsDir() {
		return walkFolder(path, visit)
	}
	return visitFile(path, visit)
}

func walkFolder(folder string, visit visitor) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return inputError(folder, 0, err)
	}
	// Avoid filepath.Join: it simplifies "link/..", which can give a different folder.
	const separator = string(os.PathSeparator)
	prefix := strings.TrimSuffix(folder, separator) + separator
	for _, entry := range entries {
		if err := walkEntry(prefix+entry.Name(), entry.Type(), visit); err != nil {
			return err
		}
	}
	return nil
}

func walkEntry(path string, mode fs.FileMode, visit visitor) error {
	if mode.IsDir() {
		return walkFolder(path, visit)
	}
	if mode&fs.ModeSymlink != 0 {
		target, err := os.Stat(path)
		if err != nil {
			return inputError(path, 0, err)
		}
		mode = target.Mode()
	}
	if !mode.IsRegular() {
		return nil
	}
	return visitFile(path, visit)
}

func visitFile(path string, visit visitor) error {
	f, err := os.Open(path)
	if err != nil {
		return inputError(path, 0, err)
	}
	defer func() { _ = f.Close() }() // The file was only read, so no data can be lost.
	return visit(path, f)
}
