package logic

import "slices"

// Signal is the activity of a net: its probability of being 1, and its toggles
// per cycle. It also holds derivatives with respect to those two.
type Signal struct{ SP, TR float64 }

// MaxTR is the highest toggle rate of a signal that changes at most once a
// cycle and is 1 with probability sp.
func MaxTR(sp float64) float64 { return 2 * min(sp, 1-sp) }

// joint is the distribution of a signal over two consecutive cycles. Bit 0 of
// the index is the first value and bit 1 the second, so a Boolean operator
// acts on indices bit by bit.
type joint [4]float64

const (
	stayLow = iota
	falling
	rising
	stayHigh
)

func (s Signal) joint() joint {
	return joint{1 - s.SP - s.TR/2, s.TR / 2, s.TR / 2, s.SP - s.TR/2}
}

func (j joint) signal() Signal {
	return Signal{SP: j[falling] + j[stayHigh], TR: j[falling] + j[rising]}
}

// adjoint and slopes carry derivatives back through signal and joint.
func (s Signal) adjoint() joint { return joint{0, s.SP + s.TR, s.TR, s.SP} }

func (j joint) slopes() Signal {
	return Signal{SP: j[stayHigh] - j[stayLow], TR: (j[falling] + j[rising] - j[stayLow] - j[stayHigh]) / 2}
}

func (j joint) not() joint { return joint{j[stayHigh], j[rising], j[falling], j[stayLow]} }

func (j joint) dot(k joint) float64 { return j[0]*k[0] + j[1]*k[1] + j[2]*k[2] + j[3]*k[3] }

// Machine is the plain float64 interpreter: the definition that every faster
// path is tested against. It takes the inputs to be independent of one
// another. The zero value is ready, and reuses its memory between calls.
type Machine struct {
	given    []joint    // each input's distribution
	inputs   []joint    // the same, with repeated inputs fixed for one case
	tape     [][2]joint // the operands of each instruction in the last run
	adjoints []joint
	stack    []joint
	watch    func(Instr, joint) // if set, sees each result and each popped adjoint
}

// Forward returns the activity of p's output.
func (m *Machine) Forward(p *Program, inputs []Signal) Signal {
	m.load(inputs)
	return m.expected(p).signal()
}

// Sensitivity returns the chance that a rise of one input makes the output
// rise, and that it makes it fall, while the other inputs stand still.
func (m *Machine) Sensitivity(p *Program, inputs []Signal, input int) (follows, opposes float64) {
	m.given = m.given[:0]
	for _, in := range inputs {
		m.given = append(m.given, Signal{SP: in.SP}.joint())
	}
	m.given[input] = joint{rising: 1}
	out := m.expected(p)
	return out[rising], out[falling]
}

// Backward takes the derivatives of some quantity with respect to the output's
// SP and TR, and stores those with respect to each input's in grads.
func (m *Machine) Backward(p *Program, inputs []Signal, outGrad Signal, grads []Signal) {
	m.load(inputs)
	m.adjoints = slices.Grow(m.adjoints[:0], len(inputs))[:len(inputs)]
	clear(m.adjoints)
	seed := outGrad.adjoint()
	for c := range cases(p) {
		weight := m.fix(p, c, -1)
		value := m.run(p).dot(seed)
		m.unwind(p, seed, weight)
		// A repeated input acts only through the weights of the cases.
		for i, input := range p.Repeated {
			m.adjoints[input][c>>(2*i)&3] += value * m.fix(p, c, i)
		}
	}
	for i, a := range m.adjoints {
		grads[i] = a.slopes()
	}
}

func (m *Machine) load(inputs []Signal) {
	m.given = m.given[:0]
	for _, in := range inputs {
		m.given = append(m.given, in.joint())
	}
}

// cases counts the ways to fix p's repeated inputs over two cycles.
func cases(p *Program) int { return 1 << (2 * len(p.Repeated)) }

func (m *Machine) expected(p *Program) (sum joint) {
	for c := range cases(p) {
		if weight := m.fix(p, c, -1); weight != 0 {
			for state, chance := range m.run(p) {
				sum[state] += weight * chance
			}
		}
	}
	return sum
}

// fix sets the inputs for case c and returns the chance of that case, leaving
// out the factor of the repeated input at position except.
func (m *Machine) fix(p *Program, c, except int) float64 {
	m.inputs = append(m.inputs[:0], m.given...)
	weight := 1.0
	for i, input := range p.Repeated {
		state := c >> (2 * i) & 3
		m.inputs[input] = joint{}
		m.inputs[input][state] = 1
		if i != except {
			weight *= m.given[input][state]
		}
	}
	return weight
}

func (m *Machine) run(p *Program) joint {
	m.tape = m.tape[:0]
	return Run(p, func(in Instr, a, b joint) (out joint) {
		m.tape = append(m.tape, [2]joint{a, b})
		switch in.Op {
		case OpIn:
			out = m.inputs[in.Input]
		case OpConst0:
			out[stayLow] = 1
		case OpConst1:
			out[stayHigh] = 1
		case OpNot:
			out = a.not()
		default:
			for s := range uint64(4) {
				for t := range uint64(4) {
					out[in.Op.Apply(s, t)] += a[s] * b[t]
				}
			}
		}
		if m.watch != nil {
			m.watch(in, out)
		}
		return out
	})
}

// unwind walks the last run backward and adds weight times its derivatives to
// the adjoints of the inputs that are read once.
func (m *Machine) unwind(p *Program, seed joint, weight float64) {
	m.stack = append(m.stack[:0], seed)
	for i, in := range slices.Backward(p.Code) {
		grad := m.stack[len(m.stack)-1]
		m.stack = m.stack[:len(m.stack)-1]
		switch in.Op {
		case OpIn:
			if !slices.Contains(p.Repeated, in.Input) {
				for state := range grad {
					m.adjoints[in.Input][state] += weight * grad[state]
				}
			}
		case OpConst0, OpConst1:
		case OpNot:
			m.stack = append(m.stack, grad.not())
		default:
			var gradA, gradB joint
			a, b := m.tape[i][0], m.tape[i][1]
			for s := range uint64(4) {
				for t := range uint64(4) {
					gradA[s] += grad[in.Op.Apply(s, t)] * b[t]
					gradB[t] += grad[in.Op.Apply(s, t)] * a[s]
				}
			}
			m.stack = append(m.stack, gradA, gradB)
		}
		if m.watch != nil {
			m.watch(in, grad)
		}
	}
}
