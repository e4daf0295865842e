package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// A sink receives the bases of a file in order.
type sink interface {
	add(b base) error
	// interrupt says that the next base does not adjoin the last.
	interrupt()
}

// state is what the parser expects of the next line.
type state int

const (
	betweenRecords state = iota
	inFASTA
	inFASTQSequence
	inFASTQQuality
)

// A parser reads FASTA and FASTQ. It takes each line in pieces and keeps none,
// so a chromosome on one line needs no more memory than a short read.
type parser struct {
	sink   sink
	state  state
	header int64 // the line on which the record began

	bases, scores int64 // in the record so far
}

func parse(name string, r io.Reader, s sink) error {
	in := lines.NewReader(name, r)
	p := parser{sink: s}
	var consume func(piece []byte) error // nil until the line's kind is known
	for {
		piece, more, err := in.ReadFragment()
		if errors.Is(err, io.EOF) {
			if err := p.end(); err != nil {
				return &lines.Error{Name: name, Line: in.Line(), Err: err}
			}
			return nil
		}
		if err != nil {
			return err
		}
		if consume == nil {
			if piece = bytes.TrimLeft(piece, " \t"); len(piece) == 0 {
				continue
			}
			consume, err = p.beginLine(piece, in.Line())
		}
		if err == nil {
			err = consume(piece)
		}
		if err != nil {
			return &lines.Error{Name: name, Line: in.Line(), Err: err}
		}
		if !more {
			consume = nil
		}
	}
}

// beginLine returns the function for the pieces of a line that starts with text.
func (p *parser) beginLine(text []byte, line int64) (func(piece []byte) error, error) {
	// Quality lines may begin with @, + or >, so only their length tells where they end.
	if p.state == inFASTQQuality && p.scores == p.bases {
		p.state = betweenRecords
	}
	first := text[0]
	switch p.state {
	case inFASTQQuality:
		return p.quality, nil
	case inFASTQSequence:
		switch first {
		case '+':
			p.state = inFASTQQuality
			return title, nil
		case '@':
			return nil, fmt.Errorf("a new record begins, but the one from line %d has no + line and no quality scores", p.header)
		}
		return p.sequence, nil
	}
	switch {
	case first == '>':
		p.beginRecord(inFASTA, line)
		return title, nil
	case first == ';': // a comment, in older FASTA
		return title, nil
	case p.state == inFASTA:
		return p.sequence, nil
	case first == '@':
		p.beginRecord(inFASTQSequence, line)
		return title, nil
	case p.header == 0:
		return nil, fmt.Errorf("found %s where FASTA has > and FASTQ has @; the input must be one of these, plain or compressed", describe(text))
	}
	return nil, fmt.Errorf("found %s where @ should begin a record; check the length of the quality scores in the record from line %d",
		describe(text), p.header)
}

func (p *parser) beginRecord(s state, line int64) {
	*p = parser{sink: p.sink, state: s, header: line}
	p.sink.interrupt()
}

// title passes over a line of free text, unless it is really records with CR for
// newline among others with LF, which would count as one record with no sequence.
func title(piece []byte) error {
	if bytes.IndexByte(bytes.TrimRight(piece, "\r"), '\r') >= 0 {
		return errors.New("the line contains a carriage return; convert the line endings to LF or CRLF")
	}
	return nil
}

func (p *parser) sequence(piece []byte) error {
	for i, c := range piece {
		switch b := alphabet[c]; b {
		case invalid:
			return fmt.Errorf("%s, at position %d of the sequence, is not a nucleotide; use A, C, G, T, U, N or another IUPAC code",
				describe(piece[i:]), p.bases+1)
		case blank:
			continue
		case unknown:
			p.sink.interrupt()
		default:
			if err := p.sink.add(b); err != nil {
				return err
			}
		}
		p.bases++
	}
	return nil
}

func (p *parser) quality(piece []byte) error {
	for i, c := range piece {
		switch {
		case '!' <= c && c <= '~':
			p.scores++
		case alphabet[c] != blank:
			return fmt.Errorf("%s is not a quality score; scores run from ! to ~", describe(piece[i:]))
		}
	}
	if p.scores > p.bases {
		// Scores that fall short end up here too, having taken in the next header.
		return fmt.Errorf("the record from line %d has %d bases and a different number of quality scores", p.header, p.bases)
	}
	return nil
}

// end reports a record that the end of the input cuts short.
func (p *parser) end() error {
	switch {
	case p.state == inFASTQSequence:
		return fmt.Errorf("the input ends before the + line of the record from line %d; it may be truncated", p.header)
	case p.state == inFASTQQuality && p.scores < p.bases:
		return fmt.Errorf("the input ends after %d of the %d quality scores of the record from line %d; it may be truncated",
			p.scores, p.bases, p.header)
	}
	return nil
}
