package input

import (
	"bytes"
	"errors"
	"io"
)

// MaxToken is the longest name or number that a lexer must accept.
const MaxToken = 64 << 10

const windowBytes = 4 * MaxToken

// Window is a sliding view of a file for hand-written lexers. A lexer calls
// Fill before each token and then indexes Buf freely: a token of up to
// MaxToken bytes is there whole, so the inner loops need no refill checks.
type Window struct {
	Buf  []byte // valid until the next Fill
	At   int    // the next unread byte of Buf
	Line int    // the line of Buf[At]; the lexer counts the newlines it passes

	file *File
	err  error
}

// NewWindow returns a window at the start of file.
func NewWindow(file *File) *Window {
	return &Window{Buf: make([]byte, 0, windowBytes), Line: 1, file: file}
}

// Pos returns the current place.
func (w *Window) Pos() Pos { return Pos{File: w.file.Name, Line: w.Line} }

// Fill makes more than MaxToken bytes available, or all that remain, and
// reports whether there are any.
func (w *Window) Fill() bool {
	return len(w.Buf)-w.At > MaxToken || w.slide()
}

func (w *Window) slide() bool {
	if w.err == nil {
		n := copy(w.Buf[:cap(w.Buf)], w.Buf[w.At:])
		for n < windowBytes && w.err == nil {
			var got int
			got, w.err = w.file.Read(w.Buf[n:windowBytes])
			n += got
		}
		w.Buf, w.At = w.Buf[:n], 0
	}
	return w.At < len(w.Buf)
}

// Err returns the read error, if any, that ended the input early. It takes
// precedence over the syntax error that the early end causes.
func (w *Window) Err() error {
	if w.err == nil || errors.Is(w.err, io.EOF) {
		return nil
	}
	return w.Pos().ReadError(w.err)
}

// SkipPast moves beyond the next occurrence of end, counting lines, and
// reports whether there was one.
func (w *Window) SkipPast(end string) bool {
	for w.Fill() {
		rest := w.Buf[w.At:]
		if i := bytes.Index(rest, []byte(end)); i >= 0 {
			w.advance(i + len(end))
			return true
		}
		if w.err != nil {
			w.advance(len(rest))
			break
		}
		w.advance(len(rest) - len(end)) // end may straddle the window's edge
	}
	return false
}

func (w *Window) advance(n int) {
	w.Line += bytes.Count(w.Buf[w.At:w.At+n], []byte{'\n'})
	w.At += n
}
