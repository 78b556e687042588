package safetcl

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/input"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
)

// harness is an interpreter with commands that show what a script does.
type harness struct {
	*Interp
	said []string
	warn input.Warnings
}

// patientLimits has a time limit that no test reaches by being slow.
func patientLimits() Limits {
	limits := DefaultLimits()
	limits.Time = 10 * time.Minute
	return limits
}

func newHarness(ctx context.Context, tb testing.TB, limits Limits, texts map[string]string) *harness {
	tb.Helper()
	h := &harness{}
	say := func(text string) string {
		h.said = append(h.said, text)
		return text
	}
	h.Interp = New(ctx, Config{
		Files: testkit.Files(texts), Warn: &h.warn, Limits: limits,
		Commands: map[string]Command{
			"say":   func(args []string) (string, error) { return say(strings.Join(args[1:], "|")), nil },
			"where": func([]string) (string, error) { return say(h.Pos().String()), nil },
			"fail":  func([]string) (string, error) { return "", errors.New("it failed") },
		},
		Aliases: map[string]string{"each": "foreach"},
		Unknown: func(args []string) (string, error) { return "", fmt.Errorf("no command %s", args[0]) },
	})
	tb.Cleanup(h.Close)
	return h
}

func (h *harness) runFile(tb testing.TB, name string) error {
	tb.Helper()
	return h.Run(testkit.Open(tb, h.Files, name))
}

var included = map[string]string{
	"dir/lib.tcl":  "proc shout {x} {\n  where\n  say $x\n}\nsay [info script]\nreturn 7\nsay never",
	"dir/bad.tcl":  "\nproc broken {} {\n  set a 1\n  say $nothing\n}\nproc failing {} {\n\n  fail\n}",
	"dir/halt.tcl": "say before\nif 1 exit\nsay never",
	"dir/err.tcl":  "say a\n\nexpr {1/0}",
	"dir/self.tcl": "source self.tcl",
	"dir/say.tcl":  "say $x\nsay plain",
}

func run(tb testing.TB, limits Limits, script string) (*harness, error) {
	tb.Helper()
	texts := map[string]string{"dir/main.tcl": script}
	maps.Copy(texts, included)
	h := newHarness(tb.Context(), tb, limits, texts)
	return h, h.runFile(tb, "dir/main.tcl")
}

func TestScripts(t *testing.T) {
	t.Setenv("SAFETCL_TEST", "seen")
	for name, tc := range map[string]struct{ script, want string }{
		"expr":           {"set p 5; say [expr $p/2] [expr {$p*.5}] [expr {max(1,3,2)+min(4,.5)}] [expr {round(sqrt(17))}]", "2|2.5|3.5|4"},
		"math":           {"say [expr {pow(2,3)+ceil(.2)+floor(1.5)+fmod(7,4)+log10(100)+exp(0)+log(1)+hypot(3,4)+abs(-1)}]", "22.0"},
		"more math":      {"say [expr {int(sin(0)+cos(0)+tan(0)+asin(0)+acos(1)+atan(0)+atan2(0,1)+sinh(0)+cosh(0)+tanh(0)+rand())}] [expr {2**70}] [expr {isqrt(17)+entier(1e3)}]", "2|1180591620717411303424|1004"},
		"sorting":        {"say [lsort -dictionary {a10 a9}] [lsort -real {1e1 2}] [lsort -nocase {B a}] [string is double 1.5] [scan 1.5 %f]", "a9 a10|2 1e1|a B|1|1.5"},
		"arrays":         {"array set a {x 1}; proc p {n} {upvar $n v; array names v}; say [p a] [subst {$a(x)}] [info procs p] [binary format a2 hi]", "x|1|p|hi"},
		"format":         {"say [format {%.3f %s %03d %g %e} 1.23456 a 7 .5 10] [scan 12 %d]", "1.235 a 007 0.5 1.000000e+01|12"},
		"lists":          {"lappend l c a b; say [lsearch -inline -all -not -exact [lsort $l] b] [dict get {k v} k]", "a c|v"},
		"strings":        {"regexp {(\\d+)} ab12 -> n; say $n [regsub -all a banana o] [string map {a b} [string toupper µ]a]", "12|bonono|Μb"},
		"control":        {"for {set i 0} {$i < 3} {incr i} {switch $i {1 continue default {say $i}}}; each x {a} {say $x}", "0 2 a"},
		"bus bits":       {"set i 2; say a[3] a[*] a[$i] a[7:0] a[1][0]", "a[3]|a[*]|a[2]|a[7:0]|a[1][0]"},
		"line ends":      {"say a \\\r\n b ;# note\r\n# more \\\r\nsay never\r\nwhere\r\n", "a|b dir/main.tcl:5"},
		"env":            {"say $::env(SAFETCL_TEST) [info exists env(SAFETCL_UNSET)]; set env(SAFETCL_TEST) x; say $env(SAFETCL_TEST)", "seen|0 x"},
		"output":         {"puts hi; puts -nonewline stderr [clock format [clock seconds]]; echo a b; flush stdout; say done", "done"},
		"file names":     {"say [file dirname [info script]] [file join a /b c] [file tail a/b.c] [file rootname a.b] [file extension a.b] [file normalize a/../b]", "dir|/b/c|b.c|a|.b|b"},
		"file exists":    {"say [file exists lib.tcl] [file exists none.tcl]", "1|0"},
		"source":         {"say [source -echo lib.tcl] [info script]\nshout hi", "dir/lib.tcl 7|dir/main.tcl dir/lib.tcl:2 hi"},
		"source in proc": {"proc p {x} {source say.tcl}; p local", "local plain"},
		"return":         {"say a; if 1 {return}; say never", "a"},
		"exit":           {"proc p {} {while 1 {catch exit}}; say a; p; say never", "a"},
		"exit included":  {"foreach i {1} {source halt.tcl; say after}; set x 1; say $x", "before after 1"},
		"positions":      {"where\nforeach i {1} {\n  if 1 {\n    where\n  }\n}\neach i {1} {\n  where\n}\neval [list where]", "dir/main.tcl:1 dir/main.tcl:4 dir/main.tcl:8 dir/main.tcl:10"},
		"wrapped":        {"rename say old; proc say {x} {old wrapped $x}\nsay a", "wrapped|a"},
		"replaced":       {"proc where {} {say mine}\nwhere", "mine"},
		"shadowed":       {"namespace eval n {proc say {x} {::say in $x}; set x 1; source say.tcl}", "in|1 in|plain"},
	} {
		t.Run(name, func(t *testing.T) {
			h, err := run(t, patientLimits(), tc.script)
			require.NoError(t, err)
			assert.Equal(t, tc.want, strings.Join(h.said, " "))
			assert.Empty(t, h.warn.List())
		})
	}
	assert.Equal(t, "seen", os.Getenv("SAFETCL_TEST"))
}

func TestErrorsHavePositions(t *testing.T) {
	for script, want := range map[string]string{
		"say a\n\nfail":                             "dir/main.tcl:3: it failed",
		"\nsay $x":                                  `dir/main.tcl:2: can't read "x": no such variable; set it first`,
		"say $::env(SAFETCL_UNSET)":                 "; set that environment variable",
		"foreach i {1} {\n\n  fail\n}":              "dir/main.tcl:3: it failed",
		"foreach i {1} {\n\n  nope\n}":              "dir/main.tcl:3: no command nope",
		"\nforeach i {1} {\n\n  say $x\n}":          "dir/main.tcl:4: can't read",
		"if 0 {\n say $x\n} else {\n\n say $x\n}":   "dir/main.tcl:1: can't read",
		"if 0 {\n say $y\n} else {\n\n say $x\n}":   "dir/main.tcl:5: can't read",
		"proc p {} {\n say a \\\n b\n say $x\n}\np": "dir/main.tcl:4: can't read",
		"source bad.tcl\nbroken":                    "dir/bad.tcl:4: can't read",
		"source bad.tcl\nfailing":                   "dir/bad.tcl:8: it failed",
		"\nsource err.tcl":                          "dir/err.tcl:3: divide by zero",
		"\nsource none.tcl":                         `dir/main.tcl:2: cannot find the file "none.tcl"`,
		"source self.tcl":                           "dir/self.tcl:1: source is nested more than 32 deep",
		"say a\nsay {b\nc":                          "dir/main.tcl:2: missing close-brace; close it",
		"say a\nsay [say b":                         "dir/main.tcl:2: missing close-bracket",
		"\nbreak":                                   "dir/main.tcl:2: break or continue outside a loop",
		"\nreturn -code error \"a\\x1b[say b]\"":    "dir/main.tcl:2: a b",
		"say a\n\x00\x01":                           "dir/main.tcl:2: this is binary data",
	} {
		_, err := run(t, patientLimits(), script)
		assert.ErrorContains(t, err, want, script)
	}
}

func TestCaughtFailureIsAWarning(t *testing.T) {
	h, err := run(t, patientLimits(), "\nsay [catch {fail} why] $why")
	require.NoError(t, err)
	assert.Equal(t, []string{"1|it failed"}, h.said)
	assert.Equal(t, []string{"dir/main.tcl:2: it failed (the script caught this error and went on)"}, h.warn.List())
}

func TestInterpretersAreIndependent(t *testing.T) {
	var group sync.WaitGroup
	for i := range 4 {
		group.Go(func() {
			h, err := run(t, patientLimits(), fmt.Sprintf("incr n %d; say $n", i))
			if assert.NoError(t, err) {
				assert.Equal(t, []string{fmt.Sprint(i)}, h.said)
			}
		})
	}
	group.Wait()
}

func TestPlainScriptNeedsNoWorker(t *testing.T) {
	h, err := run(t, patientLimits(), "# note\nsay 1 \\\n [say {a[3]} \"b c\"] ;# done\n")
	require.NoError(t, err)
	assert.Equal(t, []string{"a[3]|b c", "1|a[3]|b c"}, h.said)
	assert.Nil(t, h.worker)
}

func TestShortcutAgreesWithTcl(t *testing.T) {
	pieces := []string{
		" ", " ", " ", " ", "\t", "a", "-b", "\n", "\nsay ", ";", ";say ", "#", "\\\n", "\\", "{", "}", "{a b}", "{}", "{*}", "{a\\}}",
		`"`, `"a b"`, "[", "]", " [say ", " [say c]", "$",
	}
	rng := random.New(1)
	texts := map[string]string{}
	for i := range 3000 {
		script := "say "
		for range rng.IntN(7) {
			script += pieces[rng.IntN(len(pieces))]
		}
		texts[fmt.Sprint(i)] = script
	}
	quick, slow := newHarness(t.Context(), t, patientLimits(), texts), newHarness(t.Context(), t, patientLimits(), texts)
	slow.onlyTcl = true
	for name, script := range texts {
		quick.said, slow.said = nil, nil
		require.Equal(t, fmt.Sprint(slow.runFile(t, name)), fmt.Sprint(quick.runFile(t, name)), "%q", script)
		require.Equal(t, slow.said, quick.said, "%q", script)
	}
	assert.False(t, quick.onlyTcl)
}

func TestLists(t *testing.T) {
	elements, err := Split(" a {b {c d}}\n\"e f\" g\\[3\\] {} ")
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "b {c d}", "e f", `g\[3\]`, ""}, elements)
	for _, list := range []string{"{a", `"a`, "{a}b"} {
		_, err := Split(list)
		require.ErrorContains(t, err, "not a well-formed list", list)
	}

	_, err = Split(strings.Repeat("a ", MaxElements+1))
	require.ErrorIs(t, err, ErrLongList)

	h := newHarness(t.Context(), t, patientLimits(), map[string]string{"s": "say {*}[list_of_odd_names]"})
	h.Commands["list_of_odd_names"] = func([]string) (string, error) { return Join([]string{"a[3]", "b c", "", `{d\`, `"`}), nil }
	require.NoError(t, h.runFile(t, "s"))
	assert.Equal(t, []string{`a[3]|b c||{d\|"`}, h.said)
}

func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		h, err := run(b, patientLimits(), "set a 1")
		require.NoError(b, err)
		h.Close()
	}
}

func BenchmarkCallFromTcl(b *testing.B) {
	_, err := run(b, patientLimits(), fmt.Sprintf("for {set i 0} {$i < %d} {incr i} {puts $i}", b.N))
	require.NoError(b, err)
}
