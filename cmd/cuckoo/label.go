package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
)

// A keyLabel says how the keys of a file were made. It is saved as the file's label: labelPrefix, and then JSON.
type keyLabel struct {
	// Every later command applies these. A file that has keys never gains one, since those keys would stop matching.
	IgnoreCase    bool     `json:"ignore_case,omitempty"`
	Trim          bool     `json:"trim,omitempty"`
	UnquotedField bool     `json:"unquoted_field,omitempty"` // as in type table
	ColumnOrder   []string `json:"column_order,omitempty"`   // of keys that are whole records under a header

	// uniq records these, and uses them only for warnings. Flags is empty, not nil, if there were none.
	Flags   []string `json:"flags,omitzero"`
	Columns []string `json:"columns,omitempty"` // of the key
}

const labelPrefix = "cuckoo "

// The most bytes of JSON for the lists of a keyLabel, so that it fits a label.
const (
	maxColumnBytes = 3000
	maxFlagBytes   = 900
)

// isForeign reports whether a label is from a program other than this command.
func isForeign(label string) bool { return label != "" && !strings.HasPrefix(label, labelPrefix+"{") }

// parseLabel returns the record in a label. That of a foreign label is empty.
func parseLabel(label string) (r keyLabel, err error) {
	if label == "" || isForeign(label) {
		return r, nil
	}
	decoder := json.NewDecoder(strings.NewReader(label[len(labelPrefix):]))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("its record of how its keys were made needs a newer release: %w", err)
	}
	return r, nil
}

// label returns the label for r, which is empty if r is.
func (r keyLabel) label() string {
	if text, _ := json.Marshal(r); string(text) != "{}" { // It cannot fail for strings and booleans.
		return labelPrefix + string(text)
	}
	return ""
}

// appliedFlags returns the flags that later commands apply.
func (r keyLabel) appliedFlags() []string {
	return (&keyFlags{trim: r.Trim, ignoreCase: r.IgnoreCase}).arguments()
}

// sharedWith returns what is true of the keys of two files together, and whether that leaves out anything that later
// commands would have applied.
func (r keyLabel) sharedWith(other keyLabel) (shared keyLabel, differ bool) {
	shared = keyLabel{IgnoreCase: r.IgnoreCase && other.IgnoreCase, Trim: r.Trim && other.Trim, UnquotedField: r.UnquotedField && other.UnquotedField}
	sameOrder := slices.Equal(r.ColumnOrder, other.ColumnOrder)
	if sameOrder {
		shared.ColumnOrder = r.ColumnOrder
	}
	if r.Flags != nil && other.Flags != nil && slices.Equal(r.Flags, other.Flags) && slices.Equal(r.Columns, other.Columns) {
		shared.Flags, shared.Columns = r.Flags, r.Columns
	}
	return shared, r.IgnoreCase != other.IgnoreCase || r.Trim != other.Trim || r.UnquotedField != other.UnquotedField || !sameOrder
}

// forLabel returns texts as they come back from a label. If they take more than so many bytes, it returns their hash.
func forLabel(texts []string, maxBytes int) (stored []string, fits bool) {
	encoded, _ := json.Marshal(texts) // It cannot fail for strings.
	if len(encoded) > maxBytes {
		return []string{fmt.Sprintf("(a long list with the hash %x)", xxh3.Hash(encoded))}, false
	}
	_ = json.Unmarshal(encoded, &stored) // That replaces bytes that are not UTF-8.
	return stored, true
}

// A use is what a command does with a file.
type use int

const (
	forLookups  use = iota // check and delete
	forAdding              // build and add
	forState               // uniq --state
	withoutFile            // uniq
)

// A labeler applies the record of a file to a run, and completes it as the run reads its input.
type labeler struct {
	path         string
	use          use
	oldLabel     string
	isNew        bool     // the file had no keys, so this run decides how they are made
	comparesKeys bool     // the run's columns should be those that uniq recorded
	order        []string // ColumnOrder, even if it is too long to be saved

	mu sync.Mutex // guards the fields below, which uniq saves while it reads
	keyLabel
	hasReadKeys bool
}

// start takes the record of a file, which has no label and no keys if it is new. It applies that to the flags.
func (r *labeler) start(k *keyFlags, path, label string, keys int, use use) (err error) {
	if r.keyLabel, err = parseLabel(label); err != nil {
		return withPath(path, err)
	}
	r.path, r.oldLabel, r.use, r.order = path, label, use, r.ColumnOrder
	r.isNew = keys == 0 && use != forLookups && !isForeign(label)
	k.ignoreCase, k.trim = k.ignoreCase || r.IgnoreCase, k.trim || r.Trim
	if r.isNew {
		r.keyLabel, r.order = keyLabel{IgnoreCase: k.ignoreCase, Trim: k.trim}, nil
	}
	flags, _ := forLabel(k.arguments(), maxFlagBytes)
	switch {
	case use == forState && r.Flags == nil:
		r.Flags, r.comparesKeys = flags, true
	case use == forState:
		if r.comparesKeys = slices.Equal(withoutCSVDelimiter(flags), withoutCSVDelimiter(r.Flags)); !r.comparesKeys {
			logf("warning: %s was made with %s, and this run has %s, so their lines may not match; use the same flags, or a new --state", path, describeFlags(r.Flags), describeFlags(flags))
		}
	case slices.Contains(r.Flags, "-i") && !k.ignoreCase, slices.Contains(r.Flags, "--trim") && !k.trim:
		logf("warning: %s was last filled with %s; add -i or --trim, or its lines may not match", path, describeFlags(r.Flags))
	case use == forAdding && k.ignoreCase && !r.IgnoreCase:
		logf("warning: %s cannot record -i, because its other lines may differ in case; give -i whenever you check it", path)
	case use == forAdding && k.trim && !r.Trim:
		logf("warning: %s cannot record --trim, because its other lines may have spaces; give --trim whenever you check it", path)
	}
	return nil
}

// withoutCSVDelimiter leaves out -t if it has no effect on the keys.
func withoutCSVDelimiter(flags []string) []string {
	isCSV := slices.Contains(flags, "--csv")
	return slices.DeleteFunc(slices.Clone(flags), func(flag string) bool { return isCSV && strings.HasPrefix(flag, "-t ") })
}

func describeFlags(flags []string) string {
	if len(flags) == 0 {
		return "no flags for the key"
	}
	return "`" + strings.Join(flags, " ") + "`"
}

// label returns the label with which to save the file.
func (r *labeler) label() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if isForeign(r.oldLabel) || r.use == forState && !r.hasReadKeys { // A run with a mistyped flag records nothing.
		return r.oldLabel
	}
	return r.keyLabel.label()
}

func (r *labeler) noteKeysRead() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.hasReadKeys = true
}

// usesUnquotedField is called at the start of each input, and returns UnquotedField. In a new file, the first input
// decides that.
func (r *labeler) usesUnquotedField(oneColumn bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.UnquotedField = r.UnquotedField || oneColumn && r.isNew && !r.hasReadKeys && r.use != withoutFile
	return r.UnquotedField
}

func foldNames(names []string) (folded []string) {
	for _, name := range names {
		folded = append(folded, strings.ToLower(strings.ToValidUTF8(name, "?")))
	}
	return folded
}

// compareColumns warns if the columns of the key are not those that uniq has recorded.
func (r *labeler) compareColumns(names []string, warn func(error)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch columns, _ := forLabel(foldNames(names), maxColumnBytes); {
	case !r.comparesKeys || r.ColumnOrder != nil:
	case r.Columns == nil:
		r.Columns = columns
	case !slices.Equal(columns, r.Columns):
		warn(otherColumnsError(columns, r.Columns))
	}
}

func otherColumnsError(now, earlier []string) error {
	const shown = 12
	return fmt.Errorf("the key has the columns %.40q, and earlier keys had %.40q, so they may not match; restore those columns, or start a new file and name the key's columns with --field, and --csv if it is CSV", now[:min(len(now), shown)], earlier[:min(len(earlier), shown)])
}

// orderColumns takes the header of an input whose keys are whole records. It returns the indexes of its columns in
// the order that the file's keys have them, or nil to leave them as they are.
func (r *labeler) orderColumns(names []string, warn func(error)) (indexes []int) {
	names = foldNames(names)
	if r.order == nil && r.isNew && len(names) > 1 {
		r.order = names
		r.mu.Lock()
		if stored, fits := forLabel(names, maxColumnBytes); fits && r.Columns == nil {
			r.ColumnOrder = stored
		} else if r.use == forAdding {
			warn(fmt.Errorf("%s cannot record so many columns; keep them in this order, or name the key's columns with --field", r.path))
		}
		r.mu.Unlock()
	}
	if r.ColumnOrder == nil && (r.order == nil || slices.Equal(names, r.order)) {
		r.compareColumns(names, warn)
	}
	positions := make(map[string][]int)
	for i, name := range names {
		positions[name] = append(positions[name], i)
	}
	for _, name := range r.order {
		if unused := positions[name]; len(unused) > 0 {
			indexes, positions[name] = append(indexes, unused[0]), unused[1:]
		}
	}
	if len(indexes) == len(names) && len(names) == len(r.order) {
		return indexes
	}
	if r.order != nil && (len(names) > 1 || r.comparesKeys) {
		warn(otherColumnsError(names, r.order))
	}
	return nil
}
