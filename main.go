// Command diffpower is a terminal workbench for differentiable switching-power
// analysis of gate-level netlists.
package main

import (
	"context"
	"embed"
	"os"
	"os/signal"
	"syscall"

	"diffpower/commands"
	"diffpower/tui"
)

//go:embed testdata/demo testdata/trace testdata/tour
var builtin embed.FS

func main() {
	limitGarbage()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(commands.Main(ctx, os.Args[1:], commands.Host{
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Builtin: builtin, Workbench: tui.Run,
	}))
}
