package tui

import (
	"fmt"
	"strings"
	"time"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// status is a message that lasts until the next key.
type status struct {
	text string
	role themes.Role
}

func (m *model) say(text string) { m.status = status{table.Printable(text), themes.Accent} }

// statusLines is the most that a message may take.
const statusLines = 2

// fail shows an error, in the pager if it is long.
func (m *model) fail(err error) {
	text := "error: " + table.Printable(err.Error())
	if len(m.pen.Wrap(text, m.width)) > statusLines && !m.prompt.open() {
		m.pager = &pager{m: m, title: "Error", text: []string{err.Error()}}
		return
	}
	m.status = status{text, themes.Failure}
}

// report shows how an action ended.
func (m *model) report(err error, success string) {
	m.say(success)
	if err != nil {
		m.fail(err)
	}
}

// showOpeningNotices tells what the user should know first about a session just opened.
func (m *model) showOpeningNotices(unsaved error) {
	notices := m.session.Notices()
	if unsaved != nil {
		notices = append(notices, unsaved.Error()+"; :save FILE saves it elsewhere")
	}
	if len(notices) > 0 {
		m.pager = &pager{m: m, title: "Notice", text: notices}
	} else if n := len(m.result.Warnings()); n > 0 {
		m.status = status{fmt.Sprintf("warnings: %d; ! in the Overview lists them", n), themes.Warning}
	}
}

// noticeFailure tells, once, that the work has been taken off the GPU.
func (m *model) noticeFailure() {
	failure := m.session.Placement().Failure
	if failure != nil && !m.failureShown {
		m.status = status{"the GPU failed; now on the CPU, with nothing lost. ! in the Overview says why", themes.Warning}
	}
	m.failureShown = failure != nil
}

func (m *model) renderStatus() []string {
	switch j := m.slowest(); {
	case m.prompt.open():
		return []string{m.prompt.render(m.width)}
	case j != nil:
		const barWidth = 16
		p := j.progress.Load()
		meter := fmt.Sprintf(" [%s] %3.0f%% %4.1f s  esc stops", m.pen.Left(draw.Bar(p.done, barWidth), barWidth), 100*p.done, time.Since(j.started).Seconds())
		lines := []string{m.pen.Paint(themes.Warning, m.pen.Spread(table.Printable(p.step), meter, m.width))}
		if m.status.text != "" {
			return append([]string{m.pen.Paint(m.status.role, m.pen.Left(m.status.text, m.width))}, lines...)
		}
		return lines
	case m.status.text != "":
		lines := m.pen.Wrap(m.status.text, m.width)
		for i, line := range lines {
			lines[i] = m.pen.Paint(m.status.role, line)
		}
		return lines[:min(len(lines), statusLines)]
	case m.result == nil || m.screen.Name == commands.TourView:
		return []string{""}
	}
	return []string{m.renderSummary()}
}

func (m *model) renderSummary() string {
	r := m.result
	var parts []string
	if m.power.ready {
		parts = append(parts, "total "+table.Watts.Format(m.power.value.TotalW))
	}
	if !isReplay(r) {
		parts = append(parts, string(r.Settings().Model))
	}
	if n := len(m.shown.Edits); n > 0 {
		parts = append(parts, fmt.Sprintf("edits: %d", n))
	}
	if len(m.shown.Batches) > 0 {
		parts = append(parts, "gated")
	}
	if n := len(m.shown.Choices); n > 0 {
		parts = append(parts, fmt.Sprintf("sizing: %d", n))
	}
	if p := m.session.Placement(); p.Backend == session.CUDA {
		parts = append(parts, fmt.Sprintf("GPU %d: %.0f MB", p.Device, float64(p.UsedBytes)/1e6))
	}
	if isReplay(r) {
		parts = append(parts, "replay")
	}
	if r.HasGlitches() {
		parts = append(parts, "glitches")
	}
	var flags []string
	if sequence, ok := r.Sequence(); ok && sequence.Settled {
		parts = append(parts, "registers")
	} else if ok {
		flags = append(flags, "registers unsettled")
	}
	switch {
	case !m.shown.Equal(m.wanted) && m.running[analysisSlot] == nil:
		flags = append(flags, "out of date (R)")
	case !r.Calibrated():
		flags = append(flags, "β held")
	}
	if m.session.Path() == "" {
		flags = append(flags, "not saved")
	}
	right := m.pen.Paint(themes.Warning, strings.Join(append(flags, ""), "  ")) + strings.Join(parts, "  ")
	left := table.Printable(r.Design().Top()) + "  " + table.Count.Format(float64(r.Design().Size().Cells)) + " cells"
	return m.pen.Spread(left, " "+right, m.width)
}
