package safetcl

import (
	"io"
	"strings"
	"time"

	"diffpower/engine/internal/input"
)

type scriptKey struct{ name, text string }

// script is a file's text. One that is sourced many times is kept once.
type script struct {
	scriptKey
	id   int
	sent bool // to the worker
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (in *Interp) load(file *input.File) (*script, error) {
	pos := input.Pos{File: file.Name}
	var raw strings.Builder
	if _, err := io.Copy(&raw, io.LimitReader(file, int64(in.Limits.ScriptBytes)+1)); err != nil {
		return nil, pos.ReadError(err)
	}
	key := scriptKey{file.Name, raw.String()}
	if strings.Contains(key.text, "\r") {
		key.text = lineEnds.Replace(key.text)
	}
	if s, ok := in.scripts[key]; ok {
		return s, nil
	}
	in.scriptBytes += raw.Len()
	if in.scriptBytes > in.Limits.ScriptBytes {
		return nil, pos.Errorf("the scripts exceed the limit of %d MiB; leave out what is not needed", in.Limits.ScriptBytes>>20)
	}
	if before, _, found := strings.Cut(key.text, "\x00"); found {
		pos.Line = 1 + strings.Count(before, "\n")
		return nil, pos.Errorf("this is binary data, not a script; check that the file is the right one")
	}
	in.deadline = in.deadline.Add(in.Limits.TimePerMiB / 1024 * time.Duration(raw.Len()/1024))
	in.timer.Reset(time.Until(in.deadline))
	return in.addScript(key), nil
}

func (in *Interp) addScript(key scriptKey) *script {
	s := &script{scriptKey: key, id: len(in.scriptNames)}
	in.scripts[key] = s
	in.scriptNames = append(in.scriptNames, s.name)
	return s
}

// skipToCommand passes over blanks, empty commands and comments.
func skipToCommand(text string, i int) int {
	for {
		i = skipBlanks(text, i)
		switch {
		case i == len(text):
			return i
		case text[i] == '\n', text[i] == ';':
			i++
		case text[i] == '#':
			for ; i < len(text) && text[i] != '\n'; i++ {
				if text[i] == '\\' && i+1 < len(text) {
					i++
				}
			}
		default:
			return i
		}
	}
}

// skipBlanks passes over what separates words, joined lines included.
func skipBlanks(text string, i int) int {
	for i < len(text) {
		switch {
		case isSpace(text[i]) && text[i] != '\n':
			i++
		case strings.HasPrefix(text[i:], "\\\n"):
			i += 2
		default:
			return i
		}
	}
	return i
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }
