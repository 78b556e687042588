package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Unit says how to write and read a number.
type Unit int

// The units.
const (
	Ratio Unit = iota // a probability, a rate per cycle or a factor
	Count
	Share // a fraction, written as a percentage
	Watts
	WattsPerFF
	Femtofarads
	Nanoseconds
	Volts
	Hertz
	Joules
	WattsPerPS
)

// siUnit is a symbol, and the power of ten that the number 1 stands for.
type siUnit struct {
	symbol   string
	exponent int
}

var siUnits = map[Unit]siUnit{
	Watts: {"W", 0}, WattsPerFF: {"W/fF", 0}, Femtofarads: {"F", -15}, Nanoseconds: {"s", -9}, Volts: {"V", 0}, Hertz: {"Hz", 0},
	Joules: {"J", 0}, WattsPerPS: {"W/ps", 0},
}

var prefixes = []string{"a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}

const leastPrefixExponent = -18

// Format writes x in a few characters: four digits and an SI prefix.
func (u Unit) Format(x float64) string {
	switch magnitude := math.Abs(x); {
	case math.IsInf(x, 1):
		return "-"
	case u == Count:
		return groupDigits(strconv.FormatInt(int64(x), 10))
	case u == Share:
		return fmt.Sprintf("%.1f%%", 100*x)
	case u == Nanoseconds && 0 < magnitude && magnitude < 0.9995e-3: // timing is not read in femtoseconds
		return fmt.Sprintf("%.3f ps", 1000*x)
	case u != Ratio:
		return formatSI(x, siUnits[u])
	case x == 0:
		return "0"
	case magnitude < 1e-4 || magnitude >= 1e5:
		return fmt.Sprintf("%.0e", x)
	case magnitude < 9.99995:
		return fmt.Sprintf("%.4f", x)
	case magnitude < 999.995:
		return fmt.Sprintf("%.2f", x)
	}
	return fmt.Sprintf("%.0f", x)
}

func formatSI(x float64, unit siUnit) string {
	// Rounding first keeps 999.99 from becoming "1000" of the smaller prefix.
	digits, power, _ := strings.Cut(fmt.Sprintf("%.3e", x), "e")
	mantissa, _ := strconv.ParseFloat(digits, 64)
	exponent, _ := strconv.Atoi(power)
	above := exponent + unit.exponent - leastPrefixExponent
	switch {
	case x == 0 || above < 0:
		return "0 " + prefixes[(unit.exponent-leastPrefixExponent)/3] + unit.symbol
	case above/3 >= len(prefixes):
		return fmt.Sprintf("%.0fe%d %s", mantissa, exponent+unit.exponent, unit.symbol)
	}
	return fmt.Sprintf("%.*f %s%s", 3-above%3, mantissa*math.Pow10(above%3), prefixes[above/3], unit.symbol)
}

func groupDigits(digits string) string {
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Parse reads a number. With a prefix or the unit's symbol after it, as in
// 2.5uW or 200ps, it is converted; alone it is in the unit itself.
func (u Unit) Parse(text string) (float64, error) {
	text = strings.TrimSpace(text)
	digits := strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '/' || r == '%' })
	suffix := text[len(digits):]
	exponent := 0
	ok := true
	if suffix == "%" && (u == Share || u == Ratio) {
		exponent = -2
	} else if suffix != "" {
		exponent, ok = u.suffixExponent(suffix)
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if err != nil || !ok {
		return 0, fmt.Errorf("cannot read %q as a number; write it like %s", text, strings.ReplaceAll(u.Format(5), " ", ""))
	}
	if exponent < 0 { // dividing keeps 200ps exactly 0.2
		return value / math.Pow10(-exponent), nil
	}
	return value * math.Pow10(exponent), nil
}

func (u Unit) suffixExponent(suffix string) (int, bool) {
	unit := siUnits[u]
	if rest := len(suffix) - len(unit.symbol); rest >= 0 && strings.EqualFold(suffix[rest:], unit.symbol) && suffix != "f" {
		suffix = suffix[:rest]
	}
	suffix = strings.NewReplacer("u", "µ", "μ", "µ", "K", "k", "N", "n", "P", "p", "g", "G").Replace(suffix)
	if u == Hertz && suffix == "m" { // nobody clocks a chip in millihertz
		suffix = "M"
	}
	for i, prefix := range prefixes {
		if suffix == prefix {
			return leastPrefixExponent + 3*i - unit.exponent, true
		}
	}
	return 0, false
}

// Printable replaces what a terminal would obey or could not show, such as
// escape sequences in a user's names, with visible codes.
func Printable(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) || r == unicode.ReplacementChar }) {
		return text
	}
	quoted := strconv.Quote(text)
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(quoted[1 : len(quoted)-1])
}
