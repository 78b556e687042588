package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
)

func set(ctx context.Context, e *env) error {
	flags := settingFlags(&e.settings)
	if len(e.args) == 0 {
		var r report
		var rows [][]string
		flags.VisitAll(func(f *pflag.Flag) {
			_, usage := pflag.UnquoteUsage(f)
			usage, _, _ = strings.Cut(usage, " (")
			rows = append(rows, []string{f.Name, cmp.Or(f.Value.String(), "auto"), usage})
		})
		r.grid("lll", rows)
		return r.writeTo(e.out)
	}
	name, value, given := strings.Cut(strings.Join(e.args, "="), "=")
	flag := flags.Lookup(strings.ReplaceAll(strings.ToLower(name), "_", "-"))
	switch {
	case flag == nil:
		return fmt.Errorf("there is no setting %q; set alone lists them", name)
	case !given:
		_, err := fmt.Fprintln(e.out, flag.Name, "is", cmp.Or(flag.Value.String(), "auto"))
		return err
	case flag.Name == "cycles" && value == "auto":
		value = "0"
	}
	if err := flags.Set(flag.Name, value); err != nil {
		return plainly(err)
	}
	if err := settle(&e.settings, flags); err != nil {
		return err
	}
	if err := e.session.Configure(e.settings); err != nil {
		return err
	}
	if flag.Name == "period" {
		e.printTimingWarnings(ctx)
	}
	return nil
}

func (e *env) findPin(name string) (engine.PinID, error) {
	pin, ok := e.session.Design().FindPin(name)
	if !ok {
		pin, ok = e.session.Design().FindNet(name)
	}
	if !ok {
		return pin, fmt.Errorf("there is no pin %s; write instance/PIN, a port bit or a net", name)
	}
	return pin, nil
}

func whatIf(ctx context.Context, e *env) error {
	pin, err := e.findPin(e.args[0])
	if err != nil {
		return err
	}
	before, err := e.session.Result(ctx)
	if err != nil {
		return err
	}
	edit := engine.Edit{Pin: pin, SP: before.Value(pin, engine.SP), TR: before.Value(pin, engine.TR) - before.Value(pin, engine.GlitchTR)}
	trGiven := false
	for _, arg := range e.args[1:] {
		name, text, _ := strings.Cut(strings.ToLower(arg), "=")
		target := map[string]*float64{"sp": &edit.SP, "tr": &edit.TR}[name]
		if target == nil {
			return fmt.Errorf("cannot read %q; write sp=0.3 or tr=0.1", arg)
		}
		*target, err = table.Ratio.Parse(text)
		if err != nil {
			return err
		}
		trGiven = trGiven || name == "tr"
	}
	if !trGiven {
		edit.TR = min(edit.TR, engine.MaxTR(edit.SP))
	}
	if err := e.session.Edit(edit); err != nil {
		return err
	}
	after, err := e.session.Result(ctx)
	if err != nil {
		return err
	}
	gradients, err := before.Gradients(ctx)
	if err != nil {
		return err
	}
	beforeW := before.SwitchingW().Total
	line := fmt.Sprintf("switching power goes from %s to %s", table.Watts.Format(beforeW), table.Watts.Format(after.SwitchingW().Total))
	// The slope knows nothing of a change in SP.
	if changeW, found := gradients.PredictW(edit); found && edit.SP == before.Value(pin, engine.SP) {
		line += "; the slope predicts " + table.Watts.Format(beforeW+changeW)
	}
	printLines(e.out, line)
	return nil
}

func revert(_ context.Context, e *env) error {
	pin, err := e.findPin(e.args[0])
	if err != nil {
		return err
	}
	return e.session.Revert(pin)
}

func undo(_ context.Context, e *env) error {
	newer := e.session.State()
	if err := e.session.Undo(); err != nil {
		return err
	}
	printLines(e.out, "undid "+e.session.Difference(e.session.State(), newer))
	return nil
}

func redo(_ context.Context, e *env) error {
	older := e.session.State()
	if err := e.session.Redo(); err != nil {
		return err
	}
	printLines(e.out, "redid "+e.session.Difference(older, e.session.State()))
	return nil
}

func bindSave(flags *pflag.FlagSet) action {
	force := flags.Bool("force", false, "replace a file that holds another session")
	return func(_ context.Context, e *env) error {
		path := e.session.Path()
		if len(e.args) == 1 {
			path = expandHome(e.args[0])
		} else if path == "" {
			return errors.New("the session has no file yet; write save FILE")
		}
		if err := e.session.Save(path, *force); err != nil {
			return err
		}
		printLines(e.out, "saved to "+path)
		return nil
	}
}
