package commands

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

//go:generate go test -run TestReferenceIsCurrent -update

var update = flag.Bool("update", false, "rewrite the generated documents")

func flagTable(out *strings.Builder, flags *pflag.FlagSet, skip *pflag.FlagSet) {
	header := "\n| flag | meaning |\n|---|---|\n"
	flags.VisitAll(func(f *pflag.Flag) {
		if skip.Lookup(f.Name) != nil {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		if f.DefValue != "" && f.DefValue != "0" && f.DefValue != "false" {
			usage += " (default: " + f.DefValue + ")"
		}
		fmt.Fprintf(out, "%s| `%s` | %s |\n", header, strings.TrimSpace("--"+f.Name+" "+strings.ToUpper(value)), usage)
		header = ""
	})
}

func TestReferenceIsCurrent(t *testing.T) {
	var out strings.Builder
	shared := new(opening).flags()
	out.WriteString("<!-- Made from the command table by `make generate`. -->\n# Commands\n\n" + filesHelp + "\n\n" +
		"Results go to standard output, and warnings and progress to standard error. The exit status is 0,\n" +
		"or 1 for bad input or a failed check, or 2 for bad usage.\n\n## Shared flags\n")
	flagTable(&out, shared, newFlagSet())
	out.WriteString("\n## diffpower [FILES]\n\nOpens the workbench. `diffpower tour` opens its guided tour alone.\n")
	flagTable(&out, workbenchCommand(Host{}).Flags(), shared)
	var prompt strings.Builder
	for _, c := range registry() {
		if c.batch {
			fmt.Fprintf(&out, "\n## diffpower %s [FILES]\n\n%s\n", c.usage(), strings.TrimSpace(c.summary+". "+c.details))
			flagTable(&out, batchCommand(c, Host{}).Flags(), shared)
		} else {
			fmt.Fprintf(&prompt, "| `%s` | %s |\n", strings.ReplaceAll(c.usage(), "|", `\|`), c.summary)
		}
	}
	out.WriteString("\n## At the prompt and in scripts\n\nThe commands above work on the open design, without FILES; a setting given as a flag lasts for\n" +
		"that one run. Any start of a command's name that no other shares will do. There are also:\n\n| command | meaning |\n|---|---|\n" + prompt.String())

	const path = "../docs/commands.md"
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(out.String()), 0o644))
	}
	assert.Equal(t, out.String(), read(t, path), "run make generate")
}
