package glob

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMatch(t *testing.T) {
	for _, tc := range []struct {
		pattern, name string
		want          bool
	}{
		{"", "", true},
		{"*", "", true},
		{"?", "", false},
		{"a[*]", "a[12]", true},
		{"a[12]", "a1", false},
		{"a[?]", "a[12]", false},
		{"*/Q", "u1/r/Q", true},
		{"clk", "CLK", false},
		{"?s", "µs", true},
		{strings.Repeat("*a", 50) + "b", strings.Repeat("a", 500), false},
	} {
		assert.Equal(t, tc.want, Match(tc.pattern, tc.name), "%q on %q", tc.pattern, tc.name)
	}
}

func TestMatchAgreesWithRegexp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	text := func(alphabet ...string) string {
		var b strings.Builder
		for range rng.IntN(7) {
			b.WriteString(alphabet[rng.IntN(len(alphabet))])
		}
		return b.String()
	}
	wildcards := strings.NewReplacer(`\*`, ".*", `\?`, ".")
	for range 5000 {
		pattern, name := text("a", "[", "µ", "*", "?"), text("a", "[", "µ", "*")
		want := regexp.MustCompile("^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + "$").MatchString(name)
		require.Equal(t, want, Match(pattern, name), "%q on %q", pattern, name)
	}
}

func TestPrefix(t *testing.T) {
	prefix, wild := Prefix("a[?]*")
	assert.Equal(t, "a[", prefix)
	assert.True(t, wild)
	prefix, wild = Prefix("a[3]")
	assert.Equal(t, "a[3]", prefix)
	assert.False(t, wild)
}
