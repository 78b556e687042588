// Package commands holds the one table of commands that serves the command
// line, the workbench's prompt, scripts, help and the reference manual.
package commands

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
)

// command is a row of the table.
type command struct {
	name    string
	args    string // as help shows them; [optional] ones in brackets, and a last one that repeats with ...
	summary string
	details string
	// batch commands also run from the command line, where FILES follow their
	// arguments. They take the settings as flags, for that run only.
	batch   bool
	onCPU   bool // from the command line, it opens the design without a GPU
	resumes bool // from the command line, it can open a workbench file
	writes  bool // it takes --force at the prompt, as batch commands do
	// yields leaves a shared abbreviation to the other command, which scripts already use it for.
	yields bool
	// bind declares the command's own flags and returns what it does.
	bind func(flags *pflag.FlagSet) action

	complete completer
}

type action func(ctx context.Context, e *env) error

// plain binds a command that has no flags of its own.
func plain(run action) func(*pflag.FlagSet) action {
	return func(*pflag.FlagSet) action { return run }
}

// env is what a command works on.
type env struct {
	session    *session.Session
	view       *View
	args       []string
	inputs     []string // files read besides the session's
	flags      *pflag.FlagSet
	settings   engine.Settings
	backend    session.Backend // as the command line asked
	json       bool
	out, log   io.Writer
	onTerminal bool // out is one
	keepsFiles bool // an output may not replace a file
	depth      int  // of scripts running scripts
}

// state returns the session's state under this run's settings.
func (e *env) state() session.State {
	state := e.session.State()
	state.Settings = e.settings
	return state
}

// result analyses the design under this run's settings.
func (e *env) result(ctx context.Context) (*engine.Result, error) {
	if e.settings != e.session.State().Settings {
		return e.session.Try(ctx, e.state())
	}
	return e.session.Result(ctx)
}

// warnedResult also prints the warnings that the design's have not covered.
func (e *env) warnedResult(ctx context.Context) (*engine.Result, error) {
	result, err := e.result(ctx)
	if err == nil {
		warn(e.log, result.Warnings()[len(result.Design().Warnings()):])
	}
	return result, err
}

func registry() []command {
	return []command{
		{name: "analyze", batch: true, bind: bindAnalyze,
			summary: "Report power, the hottest nets, the steepest gradients and the assumptions"},
		{name: "outliers", batch: true, bind: bindOutliers,
			summary: "List the nets that the model misjudges most, and why"},
		{name: "compare", batch: true, bind: bindCompare,
			summary: "Compare both models and the hybrid with activity from another tool"},
		{name: "timing", batch: true, bind: bindTiming,
			summary: "Report setup and hold slack, the worst path with its clock paths, and the worst endpoints"},
		{name: "size", batch: true, bind: bindSize,
			summary: "Swap cells for ones that take less power, within timing",
			details: "A swap must save power, and may not make setup, hold, transition or load fail or fail further in any corner. " +
				"With glitches on, a timed simulation confirms each round of swaps. --repair closes setup timing, at the least power."},
		{name: "savings", yields: true, batch: true, bind: bindSavings,
			summary: "Suggest clock gates, data gates, glitch fixes and resizes, ranked in watts",
			details: "With a VCD or FST trace the savings are those of its cycles. Without one, startpoints are taken as independent."},
		{name: "optimize", yields: true, batch: true, bind: bindOptimize,
			summary: "Add clock gates and data gates, resize, and prove the result equivalent",
			details: "Each stage must meet timing and save power in a fresh analysis. Gates belong before clock-tree synthesis: " +
				"with a clock tree it adds no clock gate, and with SPEF it only resizes."},
		{name: "virus", batch: true, bind: bindVirus,
			summary: "Search for the pair of vectors, or the sequence from reset, that switches the most",
			details: "An interrupt ends the search early; the best virus so far is still reported and written."},
		{name: "gradcheck", batch: true, bind: bindGradcheck,
			summary: "Check the gradients against central differences, and against measured slopes",
			details: "Checks both models unless --model names one. Fails if an error exceeds 1e-4 of the largest gradient."},
		{name: "bench", batch: true, bind: bindBench,
			summary: "Time loading and each pass"},
		{name: "experiments", batch: true, bind: bindExperiments,
			summary: "Run the paper's experiments: pass times, accuracy, gradients, sizing and the virus"},
		{name: "doctor", batch: true, onCPU: true, bind: plain(doctor),
			summary: "Describe this machine, and check and time every back end",
			details: "Its output belongs in a bug report. It fails if a check does, or if --backend cuda finds no GPU."},
		{name: "run", args: "SCRIPT", batch: true, resumes: true, bind: plain(runScript), complete: completeFile,
			summary: "Run a file of prompt commands",
			details: "A script has one command to a line, and # starts a comment. It stops at the first error. " +
				"With a workbench file in place of FILES, it works on that session and records its decisions there."},

		{name: "set", args: "[NAME] [VALUE]", bind: plain(set), complete: completeSetting,
			summary: "Change a setting, or list them all"},
		{name: "backend", args: "[auto|cpu|cuda] [GPU]", bind: plain(chooseBackend), complete: choices(namesOf(session.Backends())...),
			summary: "Move the work to another back end, or say where it is"},
		{name: "whatif", args: "PIN sp=X|tr=X...", bind: plain(whatIf), complete: completeEditable,
			summary: "Change a startpoint's SP or TR, or in a replay any net's",
			details: "sp=0 and sp=1 hold the net at that level. TR counts toggles without glitches."},
		{name: "revert", args: "PIN", bind: plain(revert), complete: completeEditable,
			summary: "Remove a what-if edit"},
		{name: "reference", args: "[FILE] [SCOPE]", bind: plain(setReference), complete: completeFile,
			summary: "Compare with a SAIF, VCD, FST or CSV file in the calibration view; alone, stop"},
		{name: "accept", args: "[INSTANCE] [CELL]", bind: bindAccept, complete: completeInstance,
			summary: "Swap an instance's cell, if that is legal",
			details: "With no CELL it takes the one that saves most. With no INSTANCE it starts at the top of the sizing view's queue."},
		{name: "reject", args: "INSTANCE", bind: plain(reject), complete: completeInstance,
			summary: "Tell the sizer to leave an instance alone"},
		{name: "dont-use", yields: true, args: "PATTERN...", bind: plain(dontUse),
			summary: "Keep library cells out of later swaps"},
		{name: "dont-touch", yields: true, args: "PATTERN...", bind: plain(dontTouch), complete: completeInstance,
			summary: "Keep instances, blocks or kinds of cell as they are"},
		{name: "rules", yields: true, bind: bindRules,
			summary: "Change the rules for later swaps, or list them",
			details: "The same flags on size apply to that run only."},
		{name: "rank", args: "ORDER", bind: plain(rank), complete: choices(namesOf(engine.Rankings())...),
			summary: "Order the sizing view's queue by saving, gradient, local or random"},
		{name: "hold", args: "[PATTERN=0|1]...", bind: plain(hold), complete: completeEditable,
			summary: "Hold startpoints during virus searches; alone, go back to the default"},
		{name: "free", args: "PATTERN...", bind: plain(free), complete: completeEditable,
			summary: "Let virus searches change startpoints"},
		{name: "write", bind: bindWrite, complete: completeFile,
			summary: "Write the changed netlist, a script of the changes, or the best virus"},
		{name: "undo", bind: plain(undo),
			summary: "Take back the last swap, gate, edit or setting"},
		{name: "redo", bind: plain(redo),
			summary: "Make again what was undone"},
		{name: "save", args: "[FILE]", bind: bindSave, complete: completeFile,
			summary: "Save the session, and go on journaling to that file"},

		{name: "view", args: "NAME", bind: plain(showView), complete: choices(viewNames()...),
			summary: "Show a view"},
		{name: "zoom", args: "FIRST [LAST]", bind: plain(zoom),
			summary: "Pick cycles of a replay in the timeline view, and print their energy"},
		{name: "inspect", args: "PIN", bind: plain(inspect), complete: completePin,
			summary: "Show a pin, or a net's driver, in the inspector"},
		{name: "filter", args: "[TERM]...", bind: plain(filter),
			summary: "Filter the view's table; with no terms, show all of it"},
		{name: "sort", args: "COLUMN [asc|desc]", bind: plain(sortBy), complete: completeSort,
			summary: "Sort the view's table"},
		{name: "fold", args: "[COLUMN]", bind: plain(fold), complete: completeColumn,
			summary: "Join the rows of the view's table that agree in a column, such as bus or cell; alone, part them"},
		{name: "export", args: "FILE", writes: true, bind: plain(export), complete: completeFile,
			summary: "Write the view's table as filtered and sorted: JSON if FILE ends in .json, else CSV"},
		{name: "theme", args: "NAME", bind: plain(chooseTheme), complete: choices(themes.Names()...),
			summary: "Change the colours"},
		{name: "tour", bind: plain(func(_ context.Context, e *env) error { e.view.Name = TourView; return nil }),
			summary: "Start the guided tour"},
		{name: "help", args: "[COMMAND]", bind: plain(help), complete: completeCommand,
			summary: "List the commands, or describe one"},
		{name: "quit", bind: plain(func(_ context.Context, e *env) error { e.view.Quit = true; return nil }),
			summary: "Leave the workbench, or end the script"},
	}
}
