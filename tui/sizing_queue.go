package tui

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// savingColumns returns the keys of the queue's savings: that which an objective counts, and the other.
func savingColumns(objective engine.Objective) (counted, other string) {
	if objective == engine.SwitchingPower {
		return "saving_w", "total_saving_w"
	}
	return "total_saving_w", "saving_w"
}

func queueColumns(ranking engine.Ranking, objective engine.Objective) []string {
	counted, other := savingColumns(objective)
	if ranking == engine.BySaving { // the score is the saving that counts
		return []string{"instance", "cell", "best", "score", "slack_ns", other, "status"}
	}
	return []string{"instance", "cell", "best", "score", counted, "slack_ns", other, "status"}
}

// firstLegal returns the position of the alternative that is marked at first.
func firstLegal(alternatives []engine.Alternative) int {
	return max(slices.IndexFunc(alternatives, func(a engine.Alternative) bool { return a.Objection == "" }), 0)
}

// Only the top of the queue comes from trials, and the rest from estimates. So the rows that come
// into sight are tried here, and show what the panel of alternatives will.

// triedKey is the rows in sight of one listing of the queue.
type triedKey struct {
	listKey
	first, count int
}

// triedRows holds the marked alternative of each row that has been tried.
type triedRows map[int]engine.Alternative

func (v *sizing) refreshTried() {
	m, l := v.m, v.list
	if !l.data.current() || !m.shown.Equal(m.wanted) {
		v.tried.stop(m)
		return
	}
	count := min(max(queueHeight(m.width, m.height-chromeHeight), 1), l.count)
	key := triedKey{l.seen, min(max(min(l.top, l.at), l.at-count+1), l.count-count), count}
	if key == v.tried.asked {
		return
	}
	tried := triedRows{}
	maps.Copy(tried, v.triedRows())
	best, rows, state := l.cell("best"), l.cursorRows[key.first:][:count], m.shown
	v.tried.want(m, "trying swaps", key, func(ctx context.Context) (triedRows, error) {
		for _, row := range rows {
			if _, known := tried[int(row)]; known || best.Format(int(row)) == "" {
				continue
			}
			// The sizer is taken for one row at a time, so that a key need not wait for all.
			err := m.session.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
				if err := sizer.UseGlitches(ctx, key.result); err != nil {
					return err
				}
				if _, alternatives := sizer.Alternatives(key.result, engine.InstanceID(row)); len(alternatives) > 0 {
					tried[int(row)] = alternatives[firstLegal(alternatives)]
				}
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
		return tried, nil
	})
}

// triedRows returns those that hold for the rows on show, in whatever order.
func (v *sizing) triedRows() triedRows {
	if of, seen := v.tried.of, v.list.seen; of.revision != seen.revision || of.source != seen.source {
		return nil
	}
	return v.tried.value
}

// amend returns a column of the queue with the figures of the rows that have been tried.
func (v *sizing) amend(column table.Column) table.Column {
	tried, listed, status := v.triedRows(), column, v.list.cell("status")
	isRefused := func(row int) bool { return tried[row].Objection != "" && status.Format(row) == string(engine.Open) }
	number := func(of func(engine.Alternative) float64) {
		column.Number = func(row int) float64 {
			switch a, known := tried[row]; {
			case isRefused(row):
				return math.Inf(1)
			case known:
				return of(a)
			}
			return listed.Number(row)
		}
	}
	key := column.Key
	if key == "score" && v.list.seen.subject == engine.BySaving {
		key, _ = savingColumns(v.objective())
	}
	switch key {
	case "total_saving_w":
		number(totalSavedW)
	case "saving_w":
		number(switchingSavedW)
	case "best":
		column.Text = func(dst []byte, row int) []byte {
			switch a, known := tried[row]; {
			case isRefused(row):
				return append(dst, "none legal"...)
			case known:
				return append(dst, a.Cell...)
			}
			return listed.Text(dst, row)
		}
	}
	return column
}

func totalSavedW(a engine.Alternative) float64     { return 0 - a.TotalChangeW }
func switchingSavedW(a engine.Alternative) float64 { return a.SavingW }

// queueHeight is the lines that the queue takes of a view's.
func queueHeight(width, height int) int {
	if width >= sideBySideWidth {
		return (height - 1) * 3 / 5
	}
	return (height - 1) * 9 / 20
}

func (v *sizing) renderQueue(a area) []string {
	pen := v.m.pen
	title := fmt.Sprintf("Queue by %s, for %s power", v.m.screen.Ranking, v.objective())
	if v.list.data.current() && v.list.count == 0 && v.list.query().Filter == commands.QueueQuery().Filter {
		const nothingLeft = "No legal swap is left. Filter by status=refused or status=critical to see the cells that timing holds back, " +
			"or press e to change the rules."
		return pen.Panel(title, v.list.note(), pen.Wrap(nothingLeft, a.width), a.width, a.height)
	}
	return v.list.panel(title, a)
}
