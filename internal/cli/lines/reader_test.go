package lines

import (
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func collect(r *Reader) (got []string, err error) {
	err = r.Each(func(line []byte) error {
		got = append(got, string(line))
		return nil
	})
	return got, err
}

func wide(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func wider(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, r := range s {
		b = order.AppendUint32(b, uint32(r))
	}
	return string(b)
}

func le(s string) string { return wide(binary.LittleEndian, s) }
func be(s string) string { return wide(binary.BigEndian, s) }

func TestSavedFormsGiveTheSameLines(t *testing.T) {
	texts := map[string][]string{
		"latin":       {"alpha", "", "café 🥚", " padded\t", "mid\rline"},
		"cyrillic":    {"кукушка", "гнездо", "яйцо"},
		"chinese":     {"布谷鸟", "树上", "鸟巢"},
		"blank first": {"", "second"},
		"one line":    {"alone"},
		"long":        {"a", "xy" + strings.Repeat("🥚", sampleSize), "b"},
	}
	for name, want := range texts {
		clean := strings.Join(want, "\n") + "\n"
		crlf := strings.ReplaceAll(clean, "\n", "\r\n")
		for form, input := range map[string]string{
			"clean":             clean,
			"CRLF":              crlf,
			"no last newline":   strings.TrimSuffix(clean, "\n"),
			"half of last CRLF": strings.TrimSuffix(crlf, "\n"),
			"UTF-8 mark":        bomUTF8 + clean,
			"UTF-16LE":          bomUTF16LE + le(crlf),
			"UTF-16BE":          bomUTF16BE + be(crlf),
			"unmarked UTF-16LE": le(clean),
			"unmarked UTF-16BE": be(clean),
			"UTF-32LE":          bomUTF32LE + wider(binary.LittleEndian, crlf),
			"UTF-32BE":          bomUTF32BE + wider(binary.BigEndian, clean),
			"gzip, in members":  gzipped(clean[:3]) + gzipped("") + gzipped(clean[3:]),
			"zstd of UTF-16":    zstded(bomUTF16LE + le(crlf)),
			"gzip of zstd":      gzipped(zstded(clean)),
		} {
			got, err := collect(NewReader("in", strings.NewReader(input)))
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%s, %s: got %.40q, %v; want %.40q", name, form, got, err, want)
			}
		}
	}
}

func TestInputArrivingByteByByte(t *testing.T) {
	const text = "first\r\n🥚\r\n"
	want := []string{"first", "🥚"}
	for _, input := range []string{text, bomUTF8 + text, bomUTF16LE + le(text), bomUTF16BE + be(text), le(text), be(text),
		le("first\n🥚\n"), "first\r🥚\r", "first\r🥚\r\n", gzipped(text), bomUTF32LE + wider(binary.LittleEndian, text)} {
		got, err := collect(NewReader("in", iotest.OneByteReader(strings.NewReader(input))))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v; want %q", input, got, err, want)
		}
	}
}

func TestEdgesOfInput(t *testing.T) {
	for input, want := range map[string][]string{
		"":         nil,
		bomUTF8:    nil,
		bomUTF16LE: nil,
		"\n":       {""},
		"a\r\r\n":  {"a\r"},

		"a\r":                     {"a"},
		"a\r\rb\rc\r\nd":          {"a", "", "b", "c", "d"},
		"10%\rdone\nb\n":          {"10%\rdone", "b"},
		bomUTF16LE + le("a\rb\r"): {"a", "b"},
		"a\x00b\x00a\x00":         {"a\x00b\x00a\x00"},

		bomUTF16BE + "\xd8\x00\x00\n\xdc\x01\x00\n": {"\xed\xa0\x80", "\xed\xb0\x81"},
		bomUTF16BE + "\x00a\xd8\x00":                {"a\xed\xa0\x80"},
		bomUTF16BE + "\x00a\xe9":                    {"a\xe9"},
	} {
		got, err := collect(NewReader("in", strings.NewReader(input)))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v; want %q", input, got, err, want)
		}
	}
}

func TestOtherBytesPassThrough(t *testing.T) {
	inputs := []string{
		"caf\xe9\ncaf\xe8",
		"\x7fELF\x02\x01\x01\x00\x00\x00\n\x00\x3e\x00",
		"one\x00two\x00six\x00",
		"ab\n\x00cd\nef\ngh",
		"\x01\x00\x02\x00\n\x00\x03\x00",
		bomUTF16LE + "\x00\x00\x10\x27\n\x01",
		"a\n" + bomUTF8 + "b",
	}
	random := rand.NewChaCha8([32]byte{})
	for range 100 {
		noise := make([]byte, 1000)
		if _, err := random.Read(noise); err != nil {
			t.Fatal(err)
		}
		inputs = append(inputs, strings.ReplaceAll(string(noise), "\r", "")+".")
	}
	for _, input := range inputs {
		got, err := collect(NewReader("in", strings.NewReader(input)))
		if err != nil || strings.Join(got, "\n") != input {
			t.Errorf("%.40q: got %.40q, %v", input, got, err)
		}
	}
}

func TestLinesAroundTheBufferSize(t *testing.T) {
	for length := bufferSize - 3; length <= bufferSize+1; length++ {
		line := strings.Repeat("x", length)
		want := []string{line, line + "\ry", line}
		got, err := collect(NewReader("in", strings.NewReader(strings.Join(want, "\r\n"))))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("length %d: got %d lines, %v; want the 3 that went in", length, len(got), err)
		}
	}
}

func TestLengthLimit(t *testing.T) {
	if limit := NewReader("in", nil).limit; limit != 64<<20 {
		t.Fatalf("the limit is %d, want 64 MiB", limit)
	}
	const limit = 3 * bufferSize
	longest := strings.Repeat("x", limit)
	for _, ending := range []string{"", "\n", "\r\n"} {
		r := NewReader("big.txt", strings.NewReader(longest+"\r\n"+longest+"x"+ending))
		r.limit = limit
		got, err := collect(r)
		if !slices.Equal(got, []string{longest}) {
			t.Errorf("ending %q: got %d lines, want the one at the limit", ending, len(got))
		}
		if !errors.Is(err, ErrTooLong) || !strings.HasPrefix(err.Error(), "big.txt: line 2: ") {
			t.Errorf("ending %q: got %v, want ErrTooLong at line 2", ending, err)
		}
		if _, again := collect(r); !errors.Is(again, ErrTooLong) {
			t.Errorf("ending %q: the next call gave %v, want ErrTooLong again", ending, again)
		}
	}
}

func TestReadErrorComesAfterTheWholeLines(t *testing.T) {
	broken := errors.New("disk on fire")
	for _, input := range []string{"a\nb\ncut sh", bomUTF16LE + le("a\nb\ncut sh")} {
		got, err := collect(NewReader("in", io.MultiReader(strings.NewReader(input), iotest.ErrReader(broken))))
		if !slices.Equal(got, []string{"a", "b"}) || !errors.Is(err, broken) || err.Error() != "in: line 3: disk on fire" {
			t.Errorf("%q: got %q, %v", input, got, err)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestReadingDoesNotWaitForAnotherLine(t *testing.T) {
	for _, input := range []string{"\n", "a\n", bomUTF8 + "a\n", bomUTF16LE + le("a\n"), be("a\n"), "a\rb", gzipped("a\n"), zstded("a\n"), bzipped} {
		idle := readerFunc(func([]byte) (int, error) {
			t.Errorf("%q: read beyond the first line", input)
			return 0, io.EOF
		})
		if _, err := NewReader("in", io.MultiReader(strings.NewReader(input), idle)).readLine(); err != nil {
			t.Errorf("%q: %v", input, err)
		}
	}
}

func TestLFAfterCREndingsIsWarnedOf(t *testing.T) {
	for rest, want := range map[string]int{"\nc\nd\n": 1, "\r\nc\r": 0} {
		warnings := 0
		r := NewReader("in", io.MultiReader(strings.NewReader("a\rb"), strings.NewReader(rest)))
		r.Warn = func(*Error) { warnings++ }
		if _, err := collect(r); err != nil || warnings != want {
			t.Errorf("%q: %d warnings and %v, want %d", rest, warnings, err, want)
		}
	}
}
