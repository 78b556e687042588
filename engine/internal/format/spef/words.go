package spef

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"unsafe"

	"diffpower/engine/internal/input"
)

// words splits a file at blanks and passes over its comments. A quoted string is one word.
type words struct {
	w      *input.Window
	length int // of the last word; 0 at the end
}

// next returns the next word, valid until the one after, or nil at the end.
func (s *words) next() []byte {
	w := s.w
	// Most words are plain, and follow one blank or one line end.
	if rest := w.Buf[w.At:]; len(rest) > input.MaxToken && rest[0] <= ' ' && rest[1] > ' ' && rest[1] != '"' {
		// Eight bytes are tested at once, since a loop's end cannot be predicted.
		const ones, tops = 0x0101010101010101, 0x8080808080808080
		word := binary.LittleEndian.Uint64(rest[1:9])
		slashes := word ^ ones*'/'
		n := 1 + bits.TrailingZeros64(((word-ones*'!')|(slashes-ones))&^word&tops)/8
		for n < len(rest) && rest[n] > ' ' && rest[n] != '/' {
			n++
		}
		if n < len(rest) && rest[n] != '/' {
			if rest[0] == '\n' {
				w.Line++
			}
			w.At += n
			s.length = n - 1
			return rest[1:n]
		}
	}
	word := s.nextOfAnyForm()
	s.length = len(word)
	return word
}

func (s *words) nextOfAnyForm() []byte {
	w := s.w
	for w.Fill() {
		rest := w.Buf[w.At:]
		switch first := rest[0]; {
		case first <= ' ':
			w.At++
			if first == '\n' {
				w.Line++
			}
		case first == '/' && bytes.HasPrefix(rest, []byte("//")):
			w.SkipPast("\n")
		case first == '/' && bytes.HasPrefix(rest, []byte("/*")):
			w.At += len("/*")
			w.SkipPast("*/")
		default:
			word := rest[:wordLength(rest)]
			w.At += len(word)
			return word
		}
	}
	return nil
}

func wordLength(text []byte) int {
	if text[0] == '"' {
		if end := bytes.IndexAny(text[1:], "\"\n"); end >= 0 && text[1+end] == '"' {
			return end + 2
		}
	}
	for n, c := range text {
		// A comment may follow a word without a blank.
		if c <= ' ' || c == '/' && n > 0 && text[n-1] != '\\' && startsComment(text[n:]) {
			return n
		}
	}
	return len(text)
}

// startsComment tells a comment from a divider that comes before a name map's index, as in *1/*2.
func startsComment(text []byte) bool {
	return len(text) > 1 && (text[1] == '/' || text[1] == '*' && !isIndex(text[1:]))
}

// unread puts the last word back.
func (s *words) unread() { s.w.At -= s.length }

// arguments returns the words up to the next keyword, on however many lines they stand.
func (s *words) arguments() (list []string) {
	const most = 64 // no statement of a header needs more
	for word := s.next(); word != nil && !isKeyword(word); word = s.next() {
		if len(list) < most {
			list = append(list, string(bytes.Trim(word, `"`)))
		}
	}
	s.unread()
	return list
}

func isDigit(c byte) bool        { return '0' <= c && c <= '9' }
func isIndex(word []byte) bool   { return len(word) > 1 && word[0] == '*' && isDigit(word[1]) }
func isKeyword(word []byte) bool { return len(word) > 1 && word[0] == '*' && !isDigit(word[1]) }

// asString saves a copy where the text is only looked at.
func asString(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// parseValue reads a number, or the typical one of min:typ:max.
func parseValue(word []byte) (value float64, ok bool) {
	if len(word) == 0 || !isDigit(word[0]) && word[0] != '.' && word[0] != '-' && word[0] != '+' {
		return 0, false
	}
	if value, end := input.PlainDecimal(word, 0); end == len(word) {
		return value, true
	}
	if _, rest, isTriple := bytes.Cut(word, []byte(":")); isTriple {
		word, _, isTriple = bytes.Cut(rest, []byte(":"))
		if !isTriple {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(asString(word), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}
