package input

// exactDigits is how many decimal digits a float64 always holds exactly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// PlainDecimal reads a short number with no exponent, as nearly all are, to
// the same value as strconv in a fraction of the time. It returns start as the
// end for any other text.
func PlainDecimal(text []byte, start int) (value float64, end int) {
	at, sign := start, 1.0
	if text[at] == '-' {
		at, sign = at+1, -1
	}
	var mantissa int64
	first, decimals := at, 0
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		mantissa = mantissa*10 + int64(text[at]-'0')
	}
	digits := at - first
	if at < len(text) && text[at] == '.' {
		at++
		for first = at; at < len(text) && text[at]-'0' <= 9; at++ {
			mantissa = mantissa*10 + int64(text[at]-'0')
		}
		decimals = at - first
	}
	digits += decimals
	if digits == 0 || digits > exactDigits {
		return 0, start
	}
	return sign * float64(mantissa) / powersOfTen[decimals], at
}
