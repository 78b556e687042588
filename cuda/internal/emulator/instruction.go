package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// instruction is a statement being translated. Registers hold bits, in 64-bit words, and each
// use reads or writes them as the type that the opcode ends in.
type instruction struct {
	*kernel
	statement
	parts    []string // of the opcode
	operands []string
	err      error
}

func (in *instruction) refuse(format string, args ...any) string {
	if in.err == nil {
		in.err = fmt.Errorf(format, args...)
	}
	return ""
}

// The types, which source/machine.h defines under the same names.
var types = strings.Fields("pred b16 b32 b64 u16 u32 u64 s16 s32 s64 f32 f64")

// integerForms and floatForms give each operation in C. Signed sums and products
// wrap, so they are done unsigned. A float operation without a rounding mode is
// refused, since the driver's compiler would be free to fuse it.
var (
	integerForms = map[string]string{
		"add": "(u64)$1 + $2", "sub": "(u64)$1 - $2", "neg": "-(u64)$1", "mul.lo": "(u64)$1 * $2", "mad.lo": "(u64)$1 * $2 + $3",
		"div": "$2 ? $1 / $2 : -1", "min": "$1 < $2 ? $1 : $2", "max": "$1 > $2 ? $1 : $2",
		"and": "$1 & $2", "or": "$1 | $2", "xor": "$1 ^ $2", "mov": "$1", "cvta.to.global": "$1",
	}
	floatForms = map[string]string{
		"add.rn": "$1 + $2", "sub.rn": "$1 - $2", "mul.rn": "$1 * $2", "div.rn": "$1 / $2", "sqrt.rn": "__builtin_sqrt($1)",
		"abs": "__builtin_fabs($1)", "neg": "-$1", "mov": "$1",
	}
	comparisons = map[string]string{
		"eq": "$1 == $2", "lt": "$1 < $2", "le": "$1 <= $2", "gt": "$1 > $2", "ge": "$1 >= $2", "ne": "$1 < $2 || $1 > $2",
		"neu": "$1 != $2", "ltu": "!($1 >= $2)", "leu": "!($1 > $2)", "gtu": "!($1 <= $2)", "geu": "!($1 < $2)",
	}
	// conversions round as C's casts do.
	conversions = strings.Fields("cvt.u16.u32 cvt.u32.u64 cvt.u64.u32 cvt.s64.s32 cvt.f64.f32 cvt.rn.f32.f64 cvt.rn.f64.u32")
)

func (in *instruction) translate() string {
	last := len(in.parts) - 1
	opcode := strings.Join(in.parts, ".")
	name := strings.Join(in.parts[:last], ".")
	kind := in.parts[last]
	switch {
	case opcode == "ret":
		in.ends = true
		return leave(0)
	case opcode == "bra" || opcode == "bra.uni":
		in.target, in.ends = strings.TrimPrefix(in.operand(0), "$"), true
		return "goto " + in.target + ";"
	case opcode == "bar.sync" && in.operand(0) == "0":
		in.barriers++
		in.barrier = in.barriers
		return fmt.Sprintf("goto suspend%d;", in.barrier)
	case !slices.Contains(types, kind):
		return in.refuse("it is not implemented")
	case in.parts[0] == "ld" || in.parts[0] == "st" || in.parts[0] == "atom":
		return in.access(name, kind)
	case slices.Contains(conversions, opcode):
		return in.assign(in.parts[last-1], "$1", kind)
	case opcode == "cvt.rzi.u64.f64":
		return in.assign("u64", "!($1 > 0) ? 0 : $1 >= 0x1p64 ? ~0ull : (u64)$1", kind)
	case in.parts[0] == "setp" && last == 2 && comparisons[in.parts[1]] != "":
		return in.assign("pred", comparisons[in.parts[1]], kind, kind)
	case name == "selp":
		return in.assign(kind, "$3 ? $1 : $2", kind, kind, "pred")
	case kind[0] == 'f':
		return in.assign(kind, floatForms[name], kind, kind)
	}
	return in.integer(name, kind)
}

func (in *instruction) integer(name, kind string) string {
	switch bits := kind[1:]; {
	case name == "not" && kind == "pred":
		return in.assign(kind, "!$1", kind)
	case name == "not":
		return in.assign(kind, "~$1", kind)
	case name == "shl":
		return in.assign(kind, "$2 < "+bits+" ? $1 << ($2 & 63) : 0", kind, "u32")
	case name == "shr":
		return in.assign(kind, "$2 < "+bits+" ? $1 >> ($2 & 63) : $1 >> ("+bits+" - 1) >> 1", kind, "u32")
	case name == "mul.wide" && bits == "32":
		return in.assign("u64", "("+kind[:1]+"64)$1 * $2", kind, kind)
	case name == "popc":
		return in.assign("u32", "__builtin_popcountll($1)", kind)
	case name == "bfe" && kind == "u32":
		return in.assign(kind, "$2 < 32 ? $1 >> $2 & ((1ull << ($3 < 32 ? $3 : 32)) - 1) : 0", kind, kind, kind)
	}
	return in.assign(kind, integerForms[name], kind, kind, kind)
}

// assign sets the first operand to a form of the others, which have the given types.
func (in *instruction) assign(kind, form string, from ...string) string {
	if form == "" || len(in.operands) > 1+len(from) {
		return in.refuse("it is not implemented")
	}
	for i, each := range from {
		if place := "$" + strconv.Itoa(1+i); strings.Contains(form, place) {
			form = strings.ReplaceAll(form, place, in.value(in.operand(1+i), each))
		}
	}
	return in.set(in.operand(0), kind, form)
}

func (in *instruction) set(register, kind, value string) string {
	in.writes = append(in.writes, in.register(register))
	return fmt.Sprintf("%s = bits_of_%s(%s);", in.register(register), kind, value)
}

var (
	accessName = regexp.MustCompile(`^(ld|st)\.(global|shared)(?:\.v([24]))?$`)
	addressOf  = regexp.MustCompile(`^\[([%\w]+)(?:\+(-?\d+))?\]$`)
)

func (in *instruction) access(name, kind string) string {
	switch name {
	case "ld.param":
		index, ok := in.params[strings.Trim(in.operand(1), "[]")]
		if !ok {
			return in.refuse("there is no such parameter")
		}
		return in.set(in.operand(0), kind, fmt.Sprintf("as_%s(t->args[%d])", kind, index))
	case "atom.global.add", "atom.global.max":
		form := strings.NewReplacer("$1", "old", "$2", in.value(in.operand(2), kind)).Replace(integerForms[in.parts[2]])
		return fmt.Sprintf("{ %s *p = %s, old = *p; *p = %s; %s }", kind, in.pointer("global", 1, kind, 1), form, in.set(in.operand(0), kind, "old"))
	}
	m := accessName.FindStringSubmatch(name)
	if m == nil {
		return in.refuse("it is not implemented")
	}
	count := 1
	if m[3] != "" {
		count = int(m[3][0] - '0')
	}
	address := 0 // the operand that has it
	var code strings.Builder
	for i := range count {
		if m[1] == "ld" {
			code.WriteString(in.set(in.operand(i), kind, fmt.Sprintf("p[%d]", i)))
			address = count
		} else {
			fmt.Fprintf(&code, "p[%d] = %s;", i, in.value(in.operand(1+i), kind))
		}
	}
	return fmt.Sprintf("{ %s* p = %s; %s }", kind, in.pointer(m[2], address, kind, count), code.String())
}

// pointer checks an address for bounds and alignment.
func (in *instruction) pointer(space string, operand int, kind string, count int) string {
	m := addressOf.FindStringSubmatch(in.operand(operand))
	if m == nil {
		return in.refuse("%s is not an address", in.operand(operand))
	}
	return fmt.Sprintf("in_%s(t, %s + %s+0, %d * sizeof(%s))", space, in.value(m[1], "u64"), m[2], count, kind)
}

func (in *instruction) operand(i int) string {
	if i >= len(in.operands) {
		return in.refuse("an operand is missing")
	}
	return in.operands[i]
}

var (
	registerName = regexp.MustCompile(`^(%[a-z]+)(\d+)$`)
	integer      = regexp.MustCompile(`^-?\d+$`)
	floatBits    = regexp.MustCompile(`^0(?:f([0-9A-F]{8})|d([0-9A-F]{16}))$`)
	specials     = map[string]string{"%tid.x": "t->tid", "%ntid.x": "t->ntid", "%ctaid.x": "t->ctaid", "%nctaid.x": "t->nctaid"}
)

func (in *instruction) register(name string) string {
	if m := registerName.FindStringSubmatch(name); m != nil {
		if _, ok := in.registers[m[1]]; ok {
			return "reg_" + name[1:]
		}
	}
	return in.refuse("%s is not a register", name)
}

func (in *instruction) value(operand, kind string) string {
	bits := specials[operand]
	if offset, ok := in.shared[operand]; ok {
		bits = strconv.Itoa(offset)
	} else if m := floatBits.FindStringSubmatch(operand); m != nil {
		bits = "0x" + m[1] + m[2] + "ull"
	} else if integer.MatchString(operand) {
		bits = operand + "ull"
	} else if bits == "" {
		bits = in.register(operand)
		in.reads = append(in.reads, bits)
	}
	return "as_" + kind + "(" + bits + ")"
}
