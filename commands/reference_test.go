package commands

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

//go:generate go test -run TestReferenceIsCurrent -update

var update = flag.Bool("update", false, "rewrite the generated documents")

// flagsOf lists the flags that are not among skip, each as its usage and its meaning.
func flagsOf(flags, skip *pflag.FlagSet) (rows [][2]string) {
	for _, group := range groupFlags(flags, "") {
		for _, name := range group.names {
			if placeholder, meaning := describeFlag(flags.Lookup(name)); skip.Lookup(name) == nil {
				rows = append(rows, [2]string{strings.TrimSpace("--" + name + " " + placeholder), meaning})
			}
		}
	}
	return rows
}

// reference writes every command in Markdown, with list for each set of terms.
func reference(list func(kind string, rows [][2]string) string) string {
	var out strings.Builder
	shared, root := new(opening).flags(), rootCommand(Host{})
	out.WriteString(filesHelp + "\n\nResults go to standard output, and warnings and progress to standard error. The exit status is 0,\n" +
		"or 1 for bad input or a failed check, or 2 for bad usage.\n\n## Shared flags\n" + list("flag", flagsOf(shared, newFlagSet())) +
		"\n## diffpower [FILES]\n\nOpens the workbench. `--version` prints the version instead.\n" + list("flag", flagsOf(root.Flags(), shared)))
	for _, cmd := range root.Commands() {
		details := strings.TrimSuffix(strings.TrimPrefix(cmd.Long, cmd.Short+"."), filesHelp)
		fmt.Fprintf(&out, "\n## diffpower %s\n\n%s\n%s", cmd.Use, strings.TrimSpace(cmd.Short+". "+strings.TrimSpace(details)), list("flag", flagsOf(cmd.Flags(), shared)))
	}
	var prompt [][2]string
	for _, c := range registry() {
		if !c.batch {
			prompt = append(prompt, [2]string{c.usage(), c.summary})
		}
	}
	return out.String() + "\n## diffpower completion SHELL\n\nPrint completions for bash, zsh or fish.\n" +
		"\n## At the prompt and in scripts\n\nThe commands that analyse a design work on the open one, without FILES; a setting given as a flag lasts\n" +
		"for that one run. Any start of a command's name that no other shares will do. There are also:\n" + list("command", prompt)
}

func asTable(kind string, rows [][2]string) (text string) {
	for i, row := range rows {
		if i == 0 {
			text = "\n| " + kind + " | meaning |\n|---|---|\n"
		}
		text += fmt.Sprintf("| `%s` | %s |\n", strings.ReplaceAll(row[0], "|", `\|`), row[1])
	}
	return text
}

func asDefinitions(_ string, rows [][2]string) (text string) {
	for _, row := range rows {
		text += fmt.Sprintf("\n`%s`\n: %s\n", row[0], row[1])
	}
	return text
}

const manOpening = `diffpower 1 "" "diffpower" "User Commands"
===

# NAME

diffpower - differentiable switching-power analysis of gate-level netlists

# SYNOPSIS

**diffpower** [COMMAND] [FILES] [FLAGS]

# DESCRIPTION

`

const manClosing = `
# FILES

Sessions are kept in $XDG_STATE_HOME/diffpower, and preferences in $XDG_CONFIG_HOME/diffpower/config.

# SEE ALSO

The manual, in share/doc/diffpower beside this page. In the workbench, ? lists the keys.
`

func TestReferenceIsCurrent(t *testing.T) {
	for path, text := range map[string]string{
		"../docs/appendix/commands.md": "<!-- Made from the command table by `make generate`. -->\n# Commands\n\n" + reference(asTable),
		"../docs/diffpower.1":          string(md2man.Render([]byte(manOpening + reference(asDefinitions) + manClosing))),
	} {
		if *update {
			require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		}
		assert.Equal(t, text, read(t, path), "run make generate")
	}
}
