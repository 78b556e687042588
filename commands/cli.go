package commands

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/session"
)

// Host is what the command line runs in.
type Host struct {
	Stdout, Stderr io.Writer
	// Stdin, if set, is what the file name "-" reads.
	Stdin io.Reader
	// Builtin holds the folders testdata/demo, testdata/trace and testdata/tour.
	Builtin fs.FS
	// Workbench runs the interactive workbench until the user leaves it.
	Workbench func(context.Context, Launch) error
}

// Main runs a command line, without the program's name, and returns its exit
// status: 0, or 1 for bad input or a failed check, or 2 for bad usage.
func Main(ctx context.Context, args []string, host Host) int {
	root := rootCommand(host)
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	called, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	printLines(host.Stderr, "diffpower: "+err.Error())
	if errors.As(err, &usageError{}) {
		printLines(host.Stderr, "See '"+called.CommandPath()+" --help'.")
		return 2
	}
	return 1
}

const filesHelp = `FILES are Verilog netlists, Liberty libraries, SDC constraints, SPEF parasitics, SDF
delays, and activity as SAIF, VCD, FST or CSV, in any order, plain or compressed. A folder
stands for its libraries, or is an extraction; - is standard input. With no FILES, the
built-in demo is used.`

func rootCommand(host Host) *cobra.Command {
	root := workbenchCommand(host)
	root.Version = version()
	root.SetVersionTemplate("diffpower {{.Version}}\n")
	root.SetUsageFunc(printUsage)
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.SetOut(host.Stdout)
	root.SetErr(host.Stderr)
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{plainly(err)} })
	for _, c := range registry() {
		if c.batch {
			root.AddCommand(batchCommand(c, host))
		}
	}
	root.AddCommand(compileCommand(host), extractScriptCommand(host), tourCommand(host))
	for _, cmd := range append(root.Commands(), root) {
		completeChoices(cmd)
	}
	return root
}

// completeChoices lets shells complete the flags that take one of a few words.
func completeChoices(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if c, ok := f.Value.(choice); ok {
			// It fails only for a flag that is unknown or done already.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(c.allowed, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

func batchCommand(c command, host Host) *cobra.Command {
	cmd := &cobra.Command{
		Use:   strings.Join(strings.Fields(c.name+" "+c.args+" [FILES]"), " "),
		Short: c.summary,
		Long:  strings.TrimSpace(c.summary+".\n"+c.details) + "\n\n" + filesHelp,
	}
	var o opening
	e := &env{view: &View{}, flags: cmd.Flags(), out: host.Stdout, log: host.Stderr, onTerminal: isTerminal(host.Stdout)}
	e.flags.SortFlags = false
	run := c.bind(e.flags)
	bindJSON(e)
	e.flags.AddFlagSet(o.flags())
	var r resuming
	if c.resumes {
		r.bind(e.flags)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		own, _ := c.arity()
		if len(args) < own {
			return usagef("%s needs %s", c.name, c.args)
		}
		if err := o.finish(e.flags, args[own:], host); err != nil {
			return err
		}
		if c.resumes {
			if err := r.finish(e.flags, args[own:]); err != nil {
				return err
			}
		}
		meter := newMeter(host.Stderr)
		defer meter.clear()
		ctx := meter.watch(cmd.Context())
		e.backend = o.config.Backend
		if c.onCPU {
			o.config.Backend = session.CPU
		}
		e.session, err = r.open(ctx, o.config, e.flags, host.Builtin)
		if err != nil {
			return err
		}
		e.args = args[:own]
		e.settings = e.session.State().Settings
		e.out = meter.around(e.out)
		e.log = meter.around(e.log)
		warn(e.log, e.session.Notices())
		warn(e.log, e.session.Design().Warnings())
		err = run(ctx, e)
		if p := e.session.Placement(); p.Failure != nil {
			warn(e.log, []string{"the work went on with the CPU, and nothing was lost: " + p.Failure.Error()})
		}
		return errors.Join(err, e.session.Close())
	}
	return cmd
}

func bindJSON(e *env) { e.flags.BoolVar(&e.json, "json", false, "print JSON instead of text") }

func warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		printLines(w, "warning: "+warning)
	}
}

// printLines writes a message that may quote the user's files. A failure to
// write it leaves nowhere to report that.
func printLines(w io.Writer, message string) {
	for line := range strings.SplitSeq(message, "\n") {
		_, _ = fmt.Fprintln(w, table.Printable(line))
	}
}
