package tui

import "testing"

func TestTheTimingViewShowsPathsForSetupAndHold(t *testing.T) {
	d := demo(t).keys("@timing").sees("setup  WNS", "hold   WNS", "Endpoints", "Setup path", "launch by clk")
	d.keys(" ", "G").sees("capture by clk", "required", "setup slack")
	d.keys(" ", "m").sees("Hold path", "hold↑")
	d.keys("v").sees("there is one corner")
	d.keys("!").sees("Clocks are ideal")
	d.keys("<esc>", "<enter>").sees("[5 Inspect")
}
