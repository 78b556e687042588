package commands

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"diffpower/session"
)

// Execute runs one line as typed at the workbench's prompt. It returns what the
// command printed and the view that it leaves, even if it failed part way.
func Execute(ctx context.Context, s *session.Session, view View, line string) (string, View, error) {
	var out strings.Builder
	view.Queries = maps.Clone(view.Queries)
	err := execute(ctx, env{session: s, view: &view, out: &out, log: io.Discard}, line)
	return out.String(), view, err
}

func execute(ctx context.Context, e env, line string) error {
	words, closed := splitWords(strings.TrimPrefix(strings.TrimSpace(line), ":"))
	if !closed {
		return errors.New("a quotation mark is not closed")
	}
	if len(words) == 0 {
		return nil
	}
	c, err := findCommand(words[0])
	if err != nil {
		return err
	}
	e.settings = e.session.State().Settings
	run := c.prepare(&e)
	e.args = words[1:]
	if e.flags.HasFlags() {
		err := e.flags.Parse(e.args)
		if errors.Is(err, pflag.ErrHelp) {
			return c.describe(&e).writeTo(e.out)
		}
		if err != nil {
			return plainly(err)
		}
		e.args = e.flags.Args()
	}
	if least, most := c.arity(); len(e.args) < least || len(e.args) > most {
		return fmt.Errorf("write it as: %s", c.usage())
	}
	if err := settle(&e.settings, e.flags); err != nil {
		return err
	}
	return run(ctx, &e)
}

// prepare gives e the command's flags as the prompt takes them.
func (c command) prepare(e *env) action {
	e.flags = newFlagSet()
	run := c.bind(e.flags)
	if c.batch {
		bindJSON(e)
		e.flags.AddFlagSet(settingFlags(&e.settings))
	}
	if !c.batch && !c.writes {
		return run
	}
	force := bindForce(e.flags)
	return func(ctx context.Context, e *env) error {
		// A script is meant to be run again, so like a command line it replaces its outputs.
		e.keepsFiles = e.depth == 0 && !*force
		return run(ctx, e)
	}
}

func (c command) usage() string { return strings.TrimSpace(c.name + " " + c.args) }

// arity returns how many arguments the command takes.
func (c command) arity() (least, most int) {
	for arg := range strings.FieldsSeq(c.args) {
		most++
		if arg[0] != '[' {
			least++
		}
	}
	if strings.HasSuffix(c.args, "...") {
		most = math.MaxInt
	}
	return least, most
}

func commandNames() (names []string) {
	for _, c := range registry() {
		names = append(names, c.name)
	}
	return names
}

// findCommand accepts a command's name, or any start of one that no other shares.
func findCommand(word string) (command, error) {
	word = strings.ToLower(word)
	names := commandNames()
	matches := namesStartingWith(names, word)
	all := registry()
	established := slices.DeleteFunc(slices.Clone(matches), func(name string) bool { return all[slices.Index(names, name)].yields })
	if len(established) == 1 {
		matches = established
	}
	switch len(matches) {
	case 0:
		return command{}, fmt.Errorf("there is no command %q; help lists them", word)
	case 1:
		return all[slices.Index(names, matches[0])], nil
	}
	return command{}, fmt.Errorf("%q could be %s", word, strings.Join(matches, " or "))
}

// namesStartingWith returns the names that a word could stand for. A whole name
// stands only for itself, even if a longer one starts with it.
func namesStartingWith(names []string, word string) []string {
	if slices.Contains(names, word) {
		return []string{word}
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, word) })
}

// splitWords splits at blanks, except inside quotes that start a word. There
// are no escapes, since names hold backslashes. A # starts a comment.
func splitWords(line string) (words []string, closed bool) {
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if line == "" || line[0] == '#' {
			return words, true
		}
		var word string
		if quote := line[:1]; quote == `"` || quote == "'" {
			word, line, closed = strings.Cut(line[1:], quote)
			if !closed {
				return append(words, word), false
			}
		} else {
			end := strings.IndexFunc(line+" ", unicode.IsSpace)
			word = line[:end]
			line = line[end:]
		}
		words = append(words, word)
	}
}

// maxScriptDepth stops a script that runs itself.
const maxScriptDepth = 8

func runScript(ctx context.Context, e *env) error {
	path := expandHome(e.args[0])
	if e.depth == maxScriptDepth {
		return fmt.Errorf("scripts nest deeper than the limit of %d", maxScriptDepth)
	}
	lines, err := readLines(path)
	if err != nil {
		return err
	}
	for i, line := range lines {
		if err := ctx.Err(); err != nil {
			return err
		}
		inner := env{session: e.session, view: e.view, out: e.out, log: e.log, onTerminal: e.onTerminal, depth: e.depth + 1}
		if err := execute(ctx, inner, line); errors.Is(err, context.Canceled) {
			return err
		} else if err != nil {
			// A fault in a script is bad input, whatever it would be on a command line.
			return fmt.Errorf("%s:%d: %s", path, i+1, err.Error())
		}
		if e.view.Quit {
			break
		}
	}
	return nil
}

func help(_ context.Context, e *env) error {
	if len(e.args) == 1 {
		c, err := findCommand(e.args[0])
		if err != nil {
			return err
		}
		c.prepare(e)
		return c.describe(e).writeTo(e.out)
	}
	var r report
	for _, c := range registry() {
		r.paragraph(fmt.Sprintf("%-26s", c.usage()), c.summary)
	}
	return r.writeTo(e.out)
}

func (c command) describe(e *env) *report {
	var r report
	r.linef("%s", c.usage())
	r.paragraph("  ", c.summary+". "+c.details)
	if e.flags.HasFlags() {
		r.WriteString(flagHelp(e.flags, "Flags of "+c.name, reportWidth))
	}
	return &r
}
