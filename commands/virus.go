package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"diffpower/engine"
)

const defaultSearchTime = 10 * time.Second

// virusOptions gathers the flags of the virus command.
type virusOptions struct {
	plan    engine.SearchPlan
	eta     float64
	freedom engine.Freedom
	files   virusFiles
}

func bindVirus(flags *pflag.FlagSet) action {
	o := virusOptions{plan: engine.SearchPlan{Method: engine.BestMethod}}
	flags.Var(choice{(*string)(&o.plan.Method), namesOf(engine.Methods())}, "method", "the `name` of the way to search: "+strings.Join(namesOf(engine.Methods()), ", "))
	flags.DurationVar(&o.plan.Time, "time", defaultSearchTime, "how long to search")
	flags.IntVar(&o.plan.Steps, "steps", 0, "search for this many steps instead, which repeats exactly")
	flags.Float64Var(&o.eta, "eta", 0, "step size of an ascent (default: 0.3 for published, else 0.05)")
	flags.BoolVar(&o.plan.Beta, "beta", false, "weigh each net by its calibration factor during an ascent")
	flags.StringArrayVar(&o.freedom.Free, "free", nil, "let the startpoints that match a `pattern` change, scan and reset ports too")
	flags.StringArrayVar(&o.freedom.Hold, "hold", nil, "hold the startpoints that match, as `pattern=0` or =1; it wins over --free")
	flags.BoolVar(&o.plan.Goal.Reachable, "reachable", false, "search sequences of the input ports alone, from reset")
	sustain := flags.Int("sustain", 1, "with --reachable: maximise the mean over this many `cycles` rather than the peak")
	o.files.bind(flags)
	return func(ctx context.Context, e *env) error {
		switch given := flags.Changed; {
		case given("time") && given("steps"):
			return usagef("give --time or --steps, not both")
		case o.plan.Time <= 0 || given("steps") && o.plan.Steps <= 0 || given("eta") && !(o.eta > 0 && o.eta < math.MaxFloat32):
			return usagef("--time, --steps and --eta must be more than 0")
		case given("sustain") && !o.plan.Goal.Reachable:
			return usagef("--sustain needs --reachable; the other kind of virus is a single pair of vectors")
		case given("eta") && !o.plan.Method.Ascends():
			warn(e.log, []string{fmt.Sprintf("--eta has no effect, as the method %s follows no gradient", o.plan.Method)})
		}
		if flags.Changed("steps") {
			o.plan.Time = 0
		}
		if o.plan.Goal.Reachable {
			o.plan.Goal.Sustain = *sustain
		}
		if err := o.plan.Validate(); err != nil {
			return usagef("%v", err)
		}
		if o.freedom.Free == nil && o.freedom.Hold == nil {
			o.freedom = e.session.Freedom()
		}
		if err := o.files.check(e); err != nil {
			return err
		}
		return o.run(ctx, e)
	}
}

var (
	errNoPair     = errors.New("no pair has been found yet; search first, in the virus view or with an earlier virus command of the same script")
	errNoSequence = errors.New("no sequence has been found yet; search first, in the virus view or with an earlier virus --reachable of the same script")
)

// errNothingKept says that there is no best virus for a goal.
func errNothingKept(goal engine.Goal) error {
	if goal.Reachable {
		return errNoSequence
	}
	return errNoPair
}

// A search for a reachable virus spends one part in freeShare of its budget on a
// free one to compare it with, if the session has none.
const freeShare = 10

func (o *virusOptions) run(ctx context.Context, e *env) error {
	result, err := e.warnedResult(ctx)
	if err != nil {
		return err
	}
	target, kept, err := e.session.BestVirus(result, o.freedom, o.plan.Goal)
	plan := o.plan
	switch {
	case err != nil:
		return err
	case kept != nil:
		plan.StartFrom(kept)
	case plan.Method == engine.Refine:
		return errNothingKept(plan.Goal)
	}
	_, freePair, _ := e.session.Target(result, o.freedom) // the same target, so it cannot fail
	needsFreePair := plan.Goal.Reachable && freePair == nil
	if needsFreePair {
		plan.Time -= plan.Time / freeShare
	}
	start := time.Now()
	standing, v, err := search(ctx, target, plan, o.eta)
	if err != nil {
		return err
	}
	_, keepErr := e.session.KeepVirus(result, o.freedom, v)
	keepErr = errors.Join(keepErr, e.session.SetGoal(plan.Goal))
	if plan.Goal.Reachable {
		keepErr = errors.Join(keepErr, o.keepFreePairs(ctx, e, result, v, needsFreePair))
	}
	doc := o.document(e, result, target, v)
	doc.Steps = standing.Steps
	doc.SearchMS = time.Since(start).Seconds() * 1000
	doc.Interrupted = ctx.Err() != nil
	warnings := v.Warnings()
	if standing.Stalled {
		warnings = append(warnings, StalledMessage)
	}
	warn(e.log, warnings)
	doc.Warnings = append(doc.Warnings, warnings...)
	// An interrupt ends the search, not the reporting of it.
	err = o.files.write(context.WithoutCancel(ctx), e, result, target, v)
	switch {
	case slices.Contains(o.files.names(), "-"):
	case e.json:
		err = errors.Join(err, writeJSON(e.out, doc))
	default:
		err = errors.Join(err, doc.report(result).writeTo(e.out))
	}
	return errors.Join(err, keepErr)
}

// search runs a plan to its end. An eta of 0 is the method's own.
func search(ctx context.Context, target *engine.Target, plan engine.SearchPlan, eta float64) (engine.Standing, *engine.Virus, error) {
	s, err := target.NewSearch(plan)
	if err != nil {
		return engine.Standing{}, nil, err
	}
	defer s.Close()
	s.Eta = cmp.Or(eta, s.Eta)
	standing := s.Run(ctx)
	return standing, s.Best(), nil
}

// keepFreePairs offers the session the last cycle of a reachable virus as a free
// one, and if asked to, the pair of a brief search as well.
func (o *virusOptions) keepFreePairs(ctx context.Context, e *env, result *engine.Result, reached *engine.Virus, searches bool) error {
	target, _, err := e.session.Target(result, o.freedom)
	if err != nil {
		return err
	}
	last, err := target.Simulate(reached.Pair)
	if err != nil {
		return err
	}
	last.Method = reached.Method
	_, err = e.session.KeepVirus(result, o.freedom, last)
	if err != nil || !searches {
		return err
	}
	plan := engine.SearchPlan{Method: engine.BestMethod, Time: o.plan.Time / freeShare, Steps: max(o.plan.Steps/freeShare, 1)}
	_, found, err := search(ctx, target, plan, 0)
	if err != nil {
		return err
	}
	_, err = e.session.KeepVirus(result, o.freedom, found)
	return err
}

// StalledMessage is for an ascent whose gradient has vanished.
const StalledMessage = "the gradient has vanished, so the ascent cannot move; the two-vector method starts off-centre and may do better"
