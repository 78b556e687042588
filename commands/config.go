package commands

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/themes"
)

// Look holds the user's preferences for the terminal.
type Look struct {
	Theme string // one of themes.Names, or "" to choose by the environment
	Color string // "auto", "always" or "never"
	ASCII bool
	Mouse bool
}

// choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

// namesOf returns named constants as the words of a choice.
func namesOf[T ~string](values []T) (names []string) {
	for _, value := range values {
		names = append(names, string(value))
	}
	return names
}

func (c choice) Type() string { return "name" }

// String gives auto for a setting that a workbench file is too old to have.
func (c choice) String() string {
	if *c.value == "" && slices.Contains(c.allowed, "auto") {
		return "auto"
	}
	return *c.value
}

func (c choice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("choose one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = text
	return nil
}

// lookFlags returns flags that write to look. The config file has the same names.
func lookFlags(look *Look) *pflag.FlagSet {
	look.Color = "auto"
	f := newFlagSet()
	f.Var(choice{&look.Theme, themes.Names()}, "theme", "colours: "+strings.Join(themes.Names(), ", "))
	f.Var(choice{&look.Color, []string{"auto", "always", "never"}}, "color", "when to use colour")
	f.BoolVar(&look.ASCII, "ascii", false, "draw with ASCII only")
	f.BoolVar(&look.Mouse, "mouse", false, "use the mouse's wheel and clicks")
	return f
}

// applyConfig sets, from the user's config file, the flags that were not given.
func applyConfig(flags *pflag.FlagSet) error {
	folder := os.Getenv("XDG_CONFIG_HOME")
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(os.Getenv("HOME"), ".config")
	}
	path := filepath.Join(folder, "diffpower", "config")
	lines, err := readLines(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	for i, line := range lines {
		line, _, _ = strings.Cut(line, "#")
		name, value, _ := strings.Cut(line, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		value = strings.Trim(value, " \t\"'")
		switch flag := flags.Lookup(name); {
		case strings.TrimSpace(line) == "":
		case flag == nil:
			return fmt.Errorf("%s:%d: %q is not a preference; write theme, color, ascii or mouse, then = and a value", path, i+1, name)
		case !flag.Changed:
			if err := flag.Value.Set(value); err != nil {
				return fmt.Errorf("%s:%d: %q is not a value for %s: %w", path, i+1, value, name, err)
			}
		}
	}
	return nil
}
