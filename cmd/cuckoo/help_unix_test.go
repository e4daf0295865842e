//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryExampleInTheHelpRuns(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	must(io.WriteString(w, "https://a.example/\nhttps://a.example/\n"))
	must(0, w.Close())
	dir := t.TempDir()
	for name, text := range map[string]string{
		"urls.txt.gz": zipped.String(), "access.log.gz": zipped.String(), "monday.log.gz": zipped.String(),
		"urls.txt": "https://b.example/\n", "today.log": "started\n", "domains.txt": "ads.example\n",
		"hosts.txt":    "# Hosts to block\n\n127.0.0.1\tlocalhost\n0.0.0.0  ads.example # since May\n",
		"syslog":       "May  1 10:00:01 host cron[7]: job ran\nMay 10 10:00:02 host cron[7]: job ran\n",
		"people.csv":   "\ufeffname,email\r\n\"Wren, J.\",J@a.example\r\n\"Two\r\nlines\",j@a.example\r\n",
		"password.txt": "password", "hashes.txt": "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8:3861493\r\n",
	} {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	script := "for f in week tuesday day-1 day-2; do cuckoo build -o $f.cf --capacity 100 urls.txt; done\n"
	root := newRootCommand()
	for _, name := range []string{"uniq", "build", "check", "add", "delete", "merge", "info", "plan"} {
		cmd, _, err := root.Find([]string{name})
		must(0, err)
		script += cmd.Example + "\n"
	}
	// tail -f would never end, and macOS has no sha1sum.
	script = strings.NewReplacer("tail -f", "cat", "sha1sum password.txt", "echo '5baa61e4c9b93f3f0682250b6cf8331b7ee68fd8  password.txt'").Replace(script + root.Example)
	cmd := exec.Command("sh", "-ec", script)
	var errs strings.Builder
	cmd.Dir, cmd.Stderr = dir, &errs
	out, err := cmd.Output()
	if err != nil || strings.Contains(errs.String(), "cuckoo:") && !strings.Contains(errs.String(), "has grown") || strings.Count(string(out), "job ran") != 1 || !strings.Contains(string(out), "blocked\n") {
		t.Errorf("%v\n%s\n%s", err, errs.String(), out)
	}
}
