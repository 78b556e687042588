package commands

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"diffpower/engine"
	"diffpower/session"
)

// maxCompletions is how many pins or files are offered at most.
const maxCompletions = 100

// Complete returns the lines that a partly typed one could become, with its
// last word finished. On a large design it takes a moment, as it may search
// every pin.
func Complete(ctx context.Context, s *session.Session, view View, line string) (lines []string) {
	start := strings.LastIndexFunc(line, func(r rune) bool { return r < unicode.MaxASCII && unicode.IsSpace(r) }) + 1
	words, _ := splitWords(line[:start])
	word := line[start:]
	candidates := commandNames()
	if len(words) > 0 {
		c, err := findCommand(words[0])
		if err != nil {
			return nil
		}
		e := &env{session: s, view: &view, args: words[1:], settings: s.State().Settings}
		candidates = c.candidates(ctx, e, word)
	}
	for _, candidate := range candidates {
		if strings.HasPrefix(candidate, word) {
			lines = append(lines, line[:start]+candidate)
		}
	}
	return lines
}

func (c command) candidates(ctx context.Context, e *env, word string) []string {
	c.prepare(e)
	switch {
	case strings.HasPrefix(word, "-"):
		return flagNames(e.flags, "--")
	case c.complete != nil:
		return c.complete(ctx, e, word)
	}
	return nil
}

// completer lists the possible values of the argument after e.args.
type completer func(ctx context.Context, e *env, word string) []string

func flagNames(flags *pflag.FlagSet, prefix string) (names []string) {
	flags.VisitAll(func(f *pflag.Flag) { names = append(names, prefix+f.Name) })
	return names
}

func choices(words ...string) completer {
	return func(context.Context, *env, string) []string { return words }
}

func completeCommand(context.Context, *env, string) []string { return commandNames() }

func completeSetting(_ context.Context, e *env, _ string) []string {
	flags := settingFlags(&e.settings)
	if len(e.args) == 0 {
		return flagNames(flags, "")
	}
	if f := flags.Lookup(e.args[0]); f != nil {
		c, _ := f.Value.(choice)
		return c.allowed
	}
	return nil
}

func completeSort(ctx context.Context, e *env, word string) []string {
	if len(e.args) > 0 {
		return []string{"asc", "desc"}
	}
	return completeColumn(ctx, e, word)
}

func completeColumn(ctx context.Context, e *env, _ string) (keys []string) {
	if t, err := e.viewTable(ctx); err == nil {
		for _, column := range t.Columns {
			keys = append(keys, column.Key)
		}
	}
	return keys
}

func completeFile(_ context.Context, _ *env, word string) (paths []string) {
	folder, prefix := filepath.Split(word)
	entries, _ := os.ReadDir(expandHome(folder) + ".") // an unreadable folder offers nothing
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() {
			name += "/"
		}
		if strings.HasPrefix(name, prefix) && (name[0] != '.' || prefix != "") && len(paths) < maxCompletions {
			paths = append(paths, folder+name)
		}
	}
	return paths
}

func completePin(_ context.Context, e *env, word string) []string {
	return pinsStartingWith(e.session.Design(), word, func(engine.PinID) bool { return true })
}

func completeInstance(ctx context.Context, e *env, word string) (names []string) {
	if len(e.args) > 0 {
		return nil
	}
	for _, name := range completePin(ctx, e, word) {
		if _, ok := e.session.Design().FindInstance(strings.TrimSuffix(name, "/")); ok {
			names = append(names, strings.TrimSuffix(name, "/"))
		} else if strings.HasSuffix(name, "/") {
			names = append(names, name)
		}
	}
	return names
}

func completeEditable(_ context.Context, e *env, word string) []string {
	if len(e.args) > 0 {
		return []string{"sp=", "tr="}
	}
	return pinsStartingWith(e.session.Design(), word, e.session.Design().CanEdit)
}

// pinsStartingWith completes a name as far as its next slash, like a path.
func pinsStartingWith(d *engine.Design, word string, wanted func(engine.PinID) bool) (names []string) {
	var name []byte
	for pin := engine.PinID(0); int(pin) < d.Size().Pins && len(names) < maxCompletions; pin++ {
		name = d.AppendPinName(name[:0], pin)
		if len(name) < len(word) || string(name[:len(word)]) != word || !wanted(pin) {
			continue
		}
		if slash := slices.Index(name[len(word):], '/'); slash >= 0 {
			name = name[:len(word)+slash+1]
		}
		if !slices.Contains(names, string(name)) {
			names = append(names, string(name))
		}
	}
	return names
}
