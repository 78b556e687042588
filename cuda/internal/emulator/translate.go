package main

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// kernel is an entry point being translated. It becomes a C function that runs
// one thread up to its next barrier, and resumes there when called again.
type kernel struct {
	name       string
	params     map[string]int
	paramBytes []string
	registers  map[string]int // the size of each family, by prefix
	shared     map[string]int // offsets
	sharedEnd  int
	barriers   int
	statements []statement
	labels     map[string]int // indices in statements
}

var (
	comment       = regexp.MustCompile(`//.*`)
	header        = regexp.MustCompile(`^\.(version \d+\.\d+|target sm_\d+|address_size 64)$`)
	entryLine     = regexp.MustCompile(`^\.visible \.entry (\w+)\($`)
	paramLine     = regexp.MustCompile(`^\.param \.[ubf](32|64) (\w+),?$`)
	registersLine = regexp.MustCompile(`^\.reg \.\w+\s+(%[a-z]+)<(\d+)>;$`)
	sharedLine    = regexp.MustCompile(`^\.shared \.align \d+ \.b8 (\w+)\[(\d+)\];$`)
	labelLine     = regexp.MustCompile(`^\$(\w+):$`)
	// This is how clang takes the upper half of a register.
	upperHalfLine = regexp.MustCompile(`^\{ \.reg \.b32 tmp; mov\.b64 \{tmp, (%r\d+)\}, (%rd\d+); \}$`)
	statementLine = regexp.MustCompile(`^(?:@(!?)(%p\d+)\s+)?([a-z][\w.]*)\s*(.*);$`)
)

// translate returns the C form of a module, as a file for each kernel and one that lists
// them. It refuses whatever it does not know.
func translate(ptx string) (files []string, _ error) {
	var declarations, table strings.Builder
	var k *kernel
	for number, line := range strings.Split(ptx, "\n") {
		var err error
		line = strings.TrimSpace(comment.ReplaceAllString(line, ""))
		switch {
		case line == "" || header.MatchString(line):
		case entryLine.MatchString(line):
			k = &kernel{name: entryLine.FindStringSubmatch(line)[1], params: map[string]int{}, registers: map[string]int{}, shared: map[string]int{}, labels: map[string]int{}}
		case k == nil:
			err = errors.New("it is outside any kernel")
		case line == "}":
			function, saved := k.function()
			files = append(files, includes+function)
			fmt.Fprintf(&declarations, "kernel_function run_%s;\n", k.name)
			fmt.Fprintf(&table, "\t{%q, run_%[1]s, %d, %d, %d, {%s}},\n", k.name, saved, k.sharedEnd, len(k.paramBytes), strings.Join(k.paramBytes, ", "))
			k = nil
		default:
			err = k.read(line)
		}
		if err != nil {
			return nil, fmt.Errorf("%d: cannot emulate %q: %w", number+1, line, err)
		}
	}
	_, body, _ := strings.Cut(ptx, ".address_size")
	list := fmt.Sprintf("%s%sconst struct kernel kernels[MAX_KERNELS] = {\n%s};\nconst char module_body[] = %s;\n", includes, &declarations, &table, strconv.Quote(body))
	return append(files, list), nil
}

const includes = "#include \"machine.h\"\n"

func (k *kernel) read(line string) error {
	if m := paramLine.FindStringSubmatch(line); m != nil {
		k.params[m[2]] = len(k.paramBytes)
		k.paramBytes = append(k.paramBytes, m[1]+"/8")
	} else if m := registersLine.FindStringSubmatch(line); m != nil {
		count, err := strconv.Atoi(m[2])
		k.registers[m[1]] = count
		return err
	} else if m := sharedLine.FindStringSubmatch(line); m != nil {
		bytes, err := strconv.Atoi(m[2])
		k.shared[m[1]] = k.sharedEnd
		k.sharedEnd += (bytes + 15) / 16 * 16
		return err
	} else if m := labelLine.FindStringSubmatch(line); m != nil {
		k.labels[m[1]] = len(k.statements)
		k.statements = append(k.statements, statement{code: m[1] + ":;"})
	} else if m := upperHalfLine.FindStringSubmatch(line); m != nil {
		return k.addStatement("", "", "shr.u64", m[1]+", "+m[2]+", 32")
	} else if m := statementLine.FindStringSubmatch(line); m != nil {
		return k.addStatement(m[1], m[2], m[3], m[4])
	} else if line != ")" && line != "{" {
		return errors.New("it is not implemented")
	}
	return nil
}

func (k *kernel) addStatement(negation, predicate, opcode, operands string) error {
	in := instruction{kernel: k, parts: strings.Split(opcode, "."), operands: strings.FieldsFunc(operands, func(r rune) bool { return strings.ContainsRune(", \t{}", r) })}
	code := in.translate()
	if predicate != "" {
		code = fmt.Sprintf("if (%s%s) { %s }", negation, in.value(predicate, "pred"), code)
	}
	in.code, in.predicated = "executed++; "+code, predicate != ""
	k.statements = append(k.statements, in.statement)
	return in.err
}

// function returns the kernel in C, and the most registers that it saves at a barrier.
func (k *kernel) function() (code string, mostSaved int) {
	var head, body strings.Builder
	fmt.Fprintf(&head, "int run_%s(const struct thread* restrict t, u64* restrict saved, int barrier) {\n\tlong executed = 0;\n", k.name)
	for _, family := range slices.Sorted(maps.Keys(k.registers)) {
		for i := range k.registers[family] {
			fmt.Fprintf(&head, "\tu64 reg_%s%d = 0;\n", family[1:], i)
		}
	}
	for i, s := range k.statements {
		fmt.Fprintf(&body, "\t%s\n", s.code)
		if s.barrier == 0 {
			continue
		}
		var save, restore strings.Builder
		live := k.liveAfter(i)
		for place, register := range live {
			fmt.Fprintf(&save, "saved[%d] = %s; ", place, register)
			fmt.Fprintf(&restore, "%s = saved[%d]; ", register, place)
		}
		mostSaved = max(mostSaved, len(live))
		fmt.Fprintf(&head, "\tif (barrier == %d) goto resume%[1]d;\n", s.barrier)
		fmt.Fprintf(&body, "\tif (0) { suspend%d: %s%s resume%[1]d: %[4]s}\n", s.barrier, &save, leave(s.barrier), &restore)
	}
	return head.String() + body.String() + "\t" + leave(0) + "\n}\n", mostSaved
}

// leave ends a call of a thread's function at a barrier, or with 0 at its end.
func leave(barrier int) string {
	return fmt.Sprintf("*t->instructions += executed; return %d;", barrier)
}
