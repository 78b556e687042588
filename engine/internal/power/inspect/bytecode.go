package inspect

import (
	"fmt"
	"strings"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// Step is the stack machine's state after one instruction.
type Step struct {
	Instruction string // such as "IN A" or "AND"
	// Stack holds signals going forward, and adjoints in watts going backward.
	Stack []logic.Signal
	// Tape holds the operands that the forward run recorded here.
	Tape []logic.Signal
	// Popped is the adjoint that a backward step took from the stack.
	Popped logic.Signal
}

// Trace is one run of a cell output's bytecode with the model's numbers.
//
// A function that reads an input twice is run once for each history of that
// input, and the runs are weighed by their chance. The gradient of such an input
// comes from those weights, not from its adjoints on the stack.
type Trace struct {
	Factored string // the function as compiled
	Cases    int
	Case     string // such as "S rises"; empty when there is one case
	Chance   float64
	Forward  []Step
	Backward []Step // starting from the last instruction
}

var histories = [...]string{"stays 0", "falls", "rises", "stays 1"}

// Bytecode runs the bytecode that drives a pin's net, for one of its cases, which
// wrap around. It returns false if the model does not compute the net.
func Bytecode(a *power.Analysis, id design.PinID, index int) (Trace, bool) {
	node := a.PinNode[id]
	if a.Analytic.Function[node] == backend.Source {
		return Trace{}, false
	}
	program := a.Program(node)
	names := a.InputNames(a.Driver[node])
	still := a.Model == backend.Memoryless
	variables := make([]*logic.Expr, len(names))
	for i, name := range names {
		variables[i] = logic.Var(name)
	}
	t := Trace{Factored: program.Expr(variables).String(), Cases: logic.Cases(program, still)}
	var machine logic.Machine
	run := machine.Trace(program, a.InputSignals(node), a.Adjoint(node), still, index&(t.Cases-1))
	var fixed []string
	for i, history := range run.Histories {
		fixed = append(fixed, fmt.Sprintf("%s %s", names[program.Repeated[i]], histories[history]))
	}
	t.Case = strings.Join(fixed, ", ")
	t.Chance = run.Chance
	t.Forward = convertSteps(run.Forward, names, func(s logic.Signal) logic.Signal { return s })
	t.Backward = convertSteps(run.Backward, names, func(fj logic.Signal) logic.Signal { return watts(a, fj) })
	return t, true
}

func convertSteps(steps []logic.Step, names []string, convert func(logic.Signal) logic.Signal) []Step {
	converted := make([]Step, len(steps))
	for i, step := range steps {
		s := Step{Instruction: step.Instr.Op.String(), Tape: step.Tape, Popped: convert(step.Popped)}
		if step.Instr.Op == logic.OpIn {
			s.Instruction += " " + names[step.Instr.Input]
		}
		for _, value := range step.Stack {
			s.Stack = append(s.Stack, convert(value))
		}
		converted[i] = s
	}
	return converted
}
