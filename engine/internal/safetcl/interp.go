// Package safetcl runs Tcl scripts that are not trusted.
//
// Tcl cannot interrupt a command that has started, nor survive a failed
// allocation or an overflowing stack. So the interpreter lives in a worker
// process, a second copy of this executable, that can be measured and killed.
// It keeps only the commands that compute; all else a script can do is a
// Command that runs here, in the host. Each Interp has its own worker, so any
// number may run at once.
package safetcl

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"diffpower/engine/internal/input"
)

// Command is a Tcl command written in Go. args[0] is its name. Its error needs
// no position: the interpreter adds that.
type Command func(args []string) (string, error)

// Limits bound all the scripts of one Interp together.
type Limits struct {
	Time        time.Duration
	TimePerMiB  time.Duration // added to Time for each MiB of script
	Commands    int32         // that Tcl evaluates
	MemoryBytes int64         // resident in the worker; enforced on Linux
	ScriptBytes int
}

// DefaultLimits leaves room for scripts of millions of lines.
func DefaultLimits() Limits {
	return Limits{
		Time:        10 * time.Second,
		TimePerMiB:  5 * time.Second,
		Commands:    50_000_000,
		MemoryBytes: 1 << 30,
		ScriptBytes: 256 << 20,
	}
}

// Config says what scripts can do.
type Config struct {
	Files    input.Files // for source
	Warn     *input.Warnings
	Limits   Limits
	Commands map[string]Command
	Aliases  map[string]string // a further name for a command of Tcl's own
	Prelude  string            // Tcl that runs first, to define procedures
	Unknown  Command           // runs in place of a command that does not exist
}

// Interp is one interpreter. It is not safe for concurrent use.
type Interp struct {
	Config
	ctx      context.Context
	stop     context.CancelCauseFunc
	timer    *time.Timer
	deadline time.Time

	scripts     map[scriptKey]*script
	scriptNames []string // by script.id
	scriptBytes int
	depth       int

	worker *worker // nil until a command needs Tcl
	// onlyTcl turns off the shortcut for plain commands, once a script has
	// changed what their names mean.
	onlyTcl   bool
	pos       input.Pos // of the running command at the top level of a script
	outermost string    // the first word of that command
	inTcl     bool      // whether Tcl called the running Command
	failure   *failure  // the latest, while Tcl may yet catch it
}

// failure is an error that has its position.
type failure struct {
	error
	message string // as Tcl sees it
}

func (f *failure) Unwrap() error { return f.error }

func failAt(pos input.Pos, err error) *failure {
	if placed, ok := errors.AsType[*failure](err); ok {
		return placed
	}
	return &failure{pos.Errorf("%w", err), err.Error()}
}

// New returns an interpreter whose time limit starts now. It must be closed.
func New(ctx context.Context, config Config) *Interp {
	in := &Interp{Config: config, scripts: map[scriptKey]*script{}}
	in.Commands = in.builtins()
	maps.Copy(in.Commands, config.Commands)
	in.ctx, in.stop = context.WithCancelCause(ctx)
	start := time.Now()
	in.deadline = start.Add(in.Limits.Time)
	in.timer = time.AfterFunc(in.Limits.Time, func() {
		in.stop(fmt.Errorf("stopped at the time limit, after %s; look for an endless loop", time.Since(start).Round(time.Second)))
	})
	return in
}

// Close ends the worker.
func (in *Interp) Close() {
	in.timer.Stop()
	in.stop(nil)
	if in.worker != nil {
		in.worker.wait()
	}
}

// Err returns why the interpreter was stopped, or nil. A Command that may take
// long checks it.
func (in *Interp) Err() error { return context.Cause(in.ctx) }

// Pos returns the position of the running Command.
func (in *Interp) Pos() input.Pos {
	if !in.inTcl {
		return in.pos
	}
	reply, err := in.exchange(message{Kind: askPlace})
	if err != nil {
		return in.pos
	}
	return in.posOf(reply.Place)
}

// Outermost returns the name of the command at the top level of a script within which
// the running Command was called, which may be its own.
func (in *Interp) Outermost() string { return in.outermost }

func (in *Interp) posOf(p place) input.Pos {
	if p.Line == 0 || p.Script >= len(in.scriptNames) {
		return in.pos
	}
	return input.Pos{File: in.scriptNames[p.Script], Line: p.Line}
}

// Run evaluates a file, up to its end or to a return or exit.
func (in *Interp) Run(file *input.File) error {
	_, err := in.run(file)
	return err
}

// Globals returns the values that the scripts have left in those of some global
// variables that are set.
func (in *Interp) Globals(names ...string) (map[string]string, error) {
	values := map[string]string{}
	if in.worker == nil { // no command has needed Tcl, so none has set a variable
		return values, nil
	}
	for _, name := range names {
		text := fmt.Sprintf("if {[info exists ::%s]} {list [set ::%[1]s]}", name)
		result, _, err := in.runInTcl(in.addScript(scriptKey{"the variable " + name, text}), 0)
		if err != nil {
			return nil, err
		}
		if words, _ := Split(result); len(words) == 1 {
			values[name] = words[0]
		}
	}
	return values, nil
}

func (in *Interp) run(file *input.File) (result string, err error) {
	s, err := in.load(file)
	if err != nil {
		return "", &failure{err, err.Error()}
	}
	outerPos, outerInTcl, outerCommand := in.pos, in.inTcl, in.outermost
	defer func() {
		in.pos = outerPos
		in.inTcl = outerInTcl
		in.outermost = outerCommand
	}()
	in.pos = input.Pos{File: s.name, Line: 1}
	in.inTcl = false
	for offset, counted := 0, 0; ; {
		offset = skipToCommand(s.text, offset)
		if offset == len(s.text) {
			return result, nil
		}
		in.pos.Line += strings.Count(s.text[counted:offset], "\n")
		counted = offset
		in.outermost = s.text[offset:indexUnescaped(s.text, offset, isSpace)]
		if words, end, ok := in.parsePlain(s.text, offset); ok {
			result, err = in.runPlain(words)
			offset = end
		} else {
			result, offset, err = in.runInTcl(s, offset)
		}
		if stopped := in.Err(); stopped != nil && !errors.Is(err, stopped) {
			err = stopped
		}
		if err != nil {
			return "", failAt(in.pos, err)
		}
	}
}

// runInTcl has the worker evaluate the command at offset, and serves its calls
// meanwhile. It returns the offset at which to go on.
func (in *Interp) runInTcl(s *script, offset int) (result string, next int, err error) {
	request := message{Kind: evaluate, Place: place{s.id, in.pos.Line}, Offset: offset}
	if !s.sent {
		request.Text = s.text
		s.sent = true
	}
	for {
		reply, err := in.exchange(request)
		if err != nil {
			return "", 0, err
		}
		in.onlyTcl = in.onlyTcl || reply.Redefined
		if reply.Kind != call {
			return reply.Text, reply.Offset, in.outcome(reply)
		}
		request = in.serve(reply.Words)
	}
}

func (in *Interp) serve(args []string) message {
	in.inTcl = true
	defer func() { in.inTcl = false }()
	result, err := in.Commands[args[0]](args)
	if err == nil {
		return message{Kind: succeeded, Text: result}
	}
	in.reportCaught()
	in.failure = failAt(in.Pos(), err)
	return message{Kind: failed, Text: in.failure.message}
}

func (in *Interp) outcome(reply message) error {
	if f := in.failure; f != nil && reply.Kind == failed && reply.Text == f.message {
		in.failure = nil
		return f
	}
	in.reportCaught()
	switch reply.Kind {
	case failed:
		return failAt(in.posOf(reply.Place), errors.New(advise(reply.Text)))
	case exhausted:
		in.stop(fmt.Errorf("stopped at the limit of %d commands; look for an endless loop", in.Limits.Commands))
		return in.Err()
	default:
		return nil
	}
}

// reportCaught keeps catch from hiding that a command had no effect.
func (in *Interp) reportCaught() {
	if in.failure != nil && in.Err() == nil {
		in.Warn.Addf(input.Pos{}, "%v (the script caught this error and went on)", in.failure)
	}
	in.failure = nil
}

// advise adds what to do to an error in Tcl's own words.
func advise(message string) string {
	message = Brief(message)
	switch {
	case strings.HasPrefix(message, "missing close-"), message == `missing "`:
		return message + "; close it, or check whether the file is truncated"
	case strings.Contains(message, `env(`) && strings.HasPrefix(message, "can't read"):
		return message + "; set that environment variable"
	case strings.HasSuffix(message, "no such variable"):
		return message + "; set it first, here or in an earlier file"
	}
	return message
}

// Brief makes a script's text fit in a one-line message.
func Brief(text string) string {
	const maxBytes = 200
	if len(text) > maxBytes {
		text = text[:maxBytes] + "..."
	}
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return r <= ' ' || r >= 0x7f && r < 0xa0 })
	return strings.Join(words, " ")
}
