package tui

import "diffpower/engine"

func (m *model) glitchesKey() binding {
	return binding{"D", "D glitches", "simulate with delays to count glitches, or stop", func() {
		settings := m.session.State().Settings
		settings.Glitches = engine.SwitchOn
		message := "glitches are simulated"
		if m.result.HasGlitches() {
			settings.Glitches = engine.SwitchOff
			message = "glitches are not simulated"
		}
		m.report(m.session.Configure(settings), message)
	}}
}

func (m *model) registersKey() []binding {
	return m.onlyIf(m.hasRegisters, "the design has no registers", binding{"S", "S registers", "simulate the registers, or stop", func() {
		settings := m.session.State().Settings
		switch {
		case settings.Registers == engine.SimulateAllRegisters || settings.Registers == engine.SimulateRegisters && !hasRegister(m.result, engine.Annotated):
			settings.Registers = engine.AssumeRegisters
		case settings.Registers != engine.SimulateRegisters && hasRegister(m.result, engine.Assumed):
			settings.Registers = engine.SimulateRegisters
		default:
			settings.Registers = engine.SimulateAllRegisters
		}
		m.report(m.session.Configure(settings), map[engine.Registers]string{
			engine.AssumeRegisters:      "registers are given or assumed again",
			engine.SimulateRegisters:    "registers without a stated activity are simulated",
			engine.SimulateAllRegisters: "all registers are simulated, whatever the files say of them",
		}[settings.Registers])
	}})
}

func hasRegister(r *engine.Result, origin engine.Origin) bool {
	for pin := range engine.PinID(r.Design().Size().Pins) {
		if r.Origin(pin) == origin && r.Design().Kind(pin) == engine.RegisterOutput {
			return true
		}
	}
	return false
}
