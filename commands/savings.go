package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

type savingsJSON struct {
	Top         string   `json:"top"`
	TotalW      float64  `json:"total_w"`
	Kinds       jsonRows `json:"kinds"`
	Savings     jsonRows `json:"savings"`
	Assumptions []string `json:"assumptions"`
	Warnings    []string `json:"warnings"`
}

// Suggestions is the advice on one result, as the savings command and view show it.
type Suggestions struct {
	*engine.Advice
	TotalW       float64 // of the design as it is
	Rows, ByKind *table.Table
	// parts is by row. It is a pointer so that Suggestions stays comparable.
	parts *[][]engine.Saving
}

// Parts returns the savings that Folded has joined in a row.
func (s *Suggestions) Parts(row int) []engine.Saving {
	if s.parts == nil {
		return s.Savings[row : row+1]
	}
	return (*s.parts)[row]
}

// Folded returns the suggestions with one row for all the clock gates of a register array.
func (s *Suggestions) Folded(d *engine.Design) *Suggestions {
	folded := *s
	var rows [][]engine.Saving
	rowOf := map[string]int{}
	for _, saving := range s.Savings {
		row, known := rowOf[saving.Array]
		if !known || saving.Array == "" {
			row = len(rows)
			rowOf[saving.Array] = row
			rows = append(rows, nil)
		}
		rows[row] = append(rows[row], saving)
	}
	slices.SortStableFunc(rows, func(a, b []engine.Saving) int { return cmp.Compare(join(b).SavingW, join(a).SavingW) })
	folded.parts = &rows
	folded.Advice = &engine.Advice{Assumptions: s.Assumptions, Warnings: s.Warnings}
	for _, parts := range rows {
		folded.Savings = append(folded.Savings, join(parts))
	}
	folded.Rows = table.Savings(d, folded.Savings, s.TotalW)
	return &folded
}

// join sums up the savings of one array, the largest first.
func join(parts []engine.Saving) engine.Saving {
	first := parts[0]
	if len(parts) == 1 {
		return first
	}
	joined := engine.Saving{
		Kind: first.Kind, Array: first.Array, Pin: first.Pin, Target: first.Array + "[*]",
		Why: fmt.Sprintf("%s changes to %s. The largest is for %s: %s", count(len(parts)), first.Array, first.Target, first.Why),
	}
	gated := 0
	for _, part := range parts {
		joined.SavingW += part.SavingW
		joined.CostW += part.CostW
		if part.Condition != "" {
			joined.Idle += part.Idle * float64(len(part.Members))
			gated += len(part.Members)
		}
		joined.Members = append(joined.Members, part.Members...)
		joined.Sinks = append(joined.Sinks, part.Sinks...)
	}
	if gated > 0 {
		joined.Idle /= float64(gated)
		joined.Condition = "a condition for each"
	}
	return joined
}

// Suggest finds the savings of some kinds in a state whose result is r.
func Suggest(ctx context.Context, s *session.Session, state session.State, r *engine.Result, kinds []engine.SavingKind) (*Suggestions, error) {
	advice, err := s.Savings(ctx, state, r, kinds)
	if err != nil {
		return nil, err
	}
	power, err := r.ObjectivePower(ctx)
	if err != nil {
		return nil, err
	}
	return &Suggestions{
		Advice: advice, TotalW: power.TotalW,
		Rows:   table.Savings(r.Design(), advice.Savings, power.TotalW),
		ByKind: table.SavingsByKind(kinds, advice.Savings, power.TotalW),
	}, nil
}

func savingsTable(ctx context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	found, err := Suggest(ctx, s, s.StateFor(r), r, engine.SavingKinds())
	if err != nil {
		return nil, err
	}
	return found.Folded(r.Design()).Rows, nil
}

// chosenKinds returns those of some kinds that have the given names, or all if there are none.
func chosenKinds(names []string, kinds []engine.SavingKind) ([]engine.SavingKind, error) {
	for _, name := range names {
		if !slices.Contains(kinds, engine.SavingKind(name)) {
			return nil, usagef("there is no kind of saving %q; choose from %s", name, strings.Join(namesOf(kinds), ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(kinds), func(kind engine.SavingKind) bool { return len(names) > 0 && !slices.Contains(names, string(kind)) }), nil
}

func bindSavings(flags *pflag.FlagSet) action {
	names := flags.StringSlice("kind", nil, "look only for these `kinds`: "+strings.Join(namesOf(engine.SavingKinds()), ", ")+" (default: all)")
	limit := flags.Uint16("limit", 5, "how many of each kind the report explains; JSON and --out have all")
	out := flags.String("out", "", "write every suggestion to a CSV `file`, or JSON if it ends in .json; - is standard output")
	return func(ctx context.Context, e *env) error {
		kinds, err := chosenKinds(*names, engine.SavingKinds())
		if err != nil {
			return err
		}
		if err := e.checkOutput(*out, tableOutput); err != nil {
			return err
		}
		result, err := e.warnedResult(ctx)
		if err != nil {
			return err
		}
		found, err := Suggest(ctx, e.session, e.state(), result, kinds)
		if err != nil {
			return err
		}
		warn(e.log, found.Warnings)
		if *out != "" {
			if _, err := e.writeTable(ctx, *out, found.Rows, table.Query{}); err != nil || *out == "-" {
				return err
			}
		}
		if e.json {
			return writeJSON(e.out, savingsJSON{
				Top: result.Design().Top(), TotalW: found.TotalW, Kinds: jsonRows{found.ByKind}, Savings: jsonRows{found.Rows},
				Assumptions: append([]string{}, found.Assumptions...), Warnings: append([]string{}, slices.Concat(result.Warnings(), found.Warnings)...),
			})
		}
		return found.report(result.Design(), int(*limit)).writeTo(e.out)
	}
}

func (s *Suggestions) report(d *engine.Design, limit int) *report {
	var r report
	r.linef("%s takes %s. Savings of one kind add up; those of different kinds overlap.", d.Top(), table.Watts.Format(s.TotalW))
	r.linef("")
	r.table(s.ByKind, s.ByKind.Rows)
	listed := map[engine.SavingKind]int{}
	leftOut := 0
	for rank, saving := range s.Savings {
		if listed[saving.Kind] == limit {
			leftOut++
			continue
		}
		listed[saving.Kind]++
		amount := fmt.Sprintf("%s (%s)", table.Watts.Format(saving.SavingW), table.Share.Format(table.Fraction(saving.SavingW, s.TotalW)))
		why := saving.Why
		if saving.CostW > 0 {
			why += " The added cells take " + table.Watts.Format(saving.CostW) + ", which is deducted."
		}
		r.linef("")
		r.paragraph(fmt.Sprintf("%3d. ", rank+1), fmt.Sprintf("%s %s: %s", saving.Kind, saving.Target, amount))
		r.paragraph("     ", why+" Inspect "+d.PinName(saving.Pin)+".")
	}
	if leftOut > 0 {
		r.linef("")
		r.linef("%s more are left out; --limit shows more, and --out writes them all.", count(leftOut))
	}
	r.linef("")
	r.linef("The optimize command makes the gates and the swaps, proves them, and writes the netlist.")
	r.assumptions(s.Assumptions)
	return &r
}
