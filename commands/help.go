package commands

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagGroup is some flags under a heading in help.
type flagGroup struct {
	title string
	names []string
}

// sharedGroups sorts the flags of every command that opens a design.
var sharedGroups = []flagGroup{
	{"Common flags", []string{"top", "period", "window", "glitches"}},
	{"Reading the design", []string{
		"file-list", "define", "include-dir", "black-boxes", "wire-load", "vdd", "corner", "power-corner", "skip-unknown-commands", "all-warnings",
	}},
	{"Activity", []string{"activity", "scope", "replay", "pulses", "scale-trace", "startpoints-only", "registers", "sp", "tr"}},
	{"Gradients and calibration", []string{"gradients", "model", "cycles", "seed", "beta-min", "beta-max"}},
	{"This machine", []string{"threads", "backend", "device", "kernels"}},
}

// groupFlags returns a command's flags in groups: the common ones, its own, and then the rest.
func groupFlags(flags *pflag.FlagSet, ownTitle string) (groups []flagGroup) {
	isShared := map[string]bool{}
	for _, shared := range sharedGroups {
		names := slices.DeleteFunc(slices.Clone(shared.names), func(name string) bool { return flags.Lookup(name) == nil })
		for _, name := range names {
			isShared[name] = true
		}
		groups = append(groups, flagGroup{shared.title, names})
	}
	own := flagGroup{title: ownTitle}
	flags.VisitAll(func(f *pflag.Flag) {
		if !isShared[f.Name] {
			own.names = append(own.names, f.Name)
		}
	})
	groups = slices.Insert(groups, 1, own)
	return slices.DeleteFunc(groups, func(g flagGroup) bool { return len(g.names) == 0 })
}

// describeFlag returns the word that stands for a flag's value, if it takes one, and its meaning.
func describeFlag(f *pflag.Flag) (placeholder, meaning string) {
	const longestChoices = 24
	name, meaning := pflag.UnquoteUsage(f)
	if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		meaning += " (default: " + f.DefValue + ")"
	}
	if c, ok := f.Value.(choice); ok && len(strings.Join(c.allowed, "|")) <= longestChoices {
		return strings.Join(c.allowed, "|"), meaning
	}
	switch strings.TrimRight(name, "0123456789") {
	case "int", "uint":
		name = "N"
	case "float":
		name = "X"
	case "duration":
		name = "time"
	}
	return strings.ToUpper(name), meaning
}

// shownValue gives pflag a placeholder to print.
type shownValue struct {
	pflag.Value
	placeholder string
}

func (v shownValue) Type() string { return v.placeholder }

// flagHelp lists flags under their headings.
func flagHelp(flags *pflag.FlagSet, ownTitle string, width int) (text string) {
	for _, group := range groupFlags(flags, ownTitle) {
		shown := newFlagSet()
		for _, name := range group.names {
			f := flags.Lookup(name)
			placeholder, meaning := describeFlag(f)
			shown.AddFlag(&pflag.Flag{Name: f.Name, Shorthand: f.Shorthand, Usage: meaning, Value: shownValue{f.Value, placeholder}})
		}
		text += "\n" + group.title + ":\n" + shown.FlagUsagesWrapped(width)
	}
	return text
}

// printUsage is what cobra prints after a command's description.
func printUsage(cmd *cobra.Command) error {
	const width = 100
	var text strings.Builder
	text.WriteString("Usage:\n  " + cmd.UseLine() + "\n")
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "  %s COMMAND\n\nAvailable Commands:\n", cmd.CommandPath())
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				fmt.Fprintf(&text, "  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
			}
		}
	}
	ownTitle := "Flags of " + cmd.Name()
	if !cmd.HasParent() {
		ownTitle = "Flags of the workbench"
	}
	_, err := io.WriteString(cmd.OutOrStderr(), text.String()+flagHelp(cmd.Flags(), ownTitle, width))
	return err
}
