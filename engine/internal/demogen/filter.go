package main

import "fmt"

const (
	taps         = 4
	sampleBits   = 16
	coefBits     = 12
	fractionBits = coefBits - 1 // a coefficient lies in [-1, 1)
	productBits  = sampleBits + coefBits
	sumBits      = productBits + 2
	countBits    = 12

	crcPolynomial = 0x1021 // x^16 + x^12 + x^5 + 1
)

// audioFilter returns the top module. Most drive strengths are generous, as if
// chosen for speed alone, so that sizing has power to win back.
func audioFilter() *module {
	m := &module{
		name: "audio_fir",
		about: "A four-tap FIR filter for 16-bit audio, one sample a cycle:\n" +
			"  sample_out(t) = clamp(sum over k of coef[k] * sample_in(t - 4 - k) / 2048)\n" +
			"A cycle with coef_we high stores coef_data as coef[coef_addr]. crc signs the\n" +
			"output and count numbers it; the two form the scan chain. Hold rst_n low for\n" +
			"six clock cycles to flush the pipeline. fault reports states that cannot\n" +
			"occur: it and the checks behind it are logically 0, whatever the inputs.",
	}
	clk, reset := m.gate("CLKBUF_X4", "clk_root", m.input("clk")), m.gate("BUF_X4", "rst_n_root", m.input("rst_n"))
	scanEnable, scanIn := m.gate("BUF_X2", "scan_en_root", m.input("scan_en")), m.input("scan_in")
	branch := func(name string) bus { return bus{m.gate("CLKBUF_X4", netf("clk_%s", name), clk)} }

	sample, write := m.inputs("sample_in", sampleBits), newBus("coef_write", taps)
	m.use(writeDecoder(), "decoder", m.inputs("coef_we", 1), m.inputs("coef_addr", 2), write, bus{"write_clash"})
	coefData, tap := m.inputs("coef_data", coefBits), filterTap()
	var products []bus
	for i := range taps {
		name := fmt.Sprint("tap", i)
		delayed, product := newBus(fmt.Sprint("sample", i), sampleBits), newBus(fmt.Sprint("product", i), productBits)
		m.use(tap, name, branch(name), bus{reset}, write[i:i+1], coefData, sample, delayed, product)
		sample, products = delayed, append(products, product)
	}
	sum, out := newBus("sum", sumBits), m.outputs("sample_out", sampleBits)
	m.use(adderTree(), "tree", append(products, sum)...)
	m.use(limiter(), "limiter", branch("limiter"), bus{reset},
		sum, m.outputs("sum_out", sumBits), out, m.outputs("clipped", 1), bus{"clip_clash"})

	monitorClock, crc, count := branch("monitor"), m.outputs("crc", sampleBits), m.outputs("count", countBits)
	m.use(checksum(), "checksum", monitorClock, bus{reset}, bus{scanEnable}, bus{scanIn}, crc, out)
	m.use(counter(), "counter", monitorClock, bus{reset}, bus{scanEnable}, bus{crc.top()}, count)
	m.gate("BUF_X1", m.output("scan_out"), count.top())
	m.gate("OR2_X2", m.output("fault"), "write_clash", "clip_clash")
	return m
}

func filterTap() *module {
	m := &module{name: "fir_tap", about: "Delays the sample by a cycle and multiplies it by a stored coefficient."}
	clk, coef, product := m.inputs("clk", 1), newBus("coef", coefBits), newBus("product_next", productBits)
	m.use(coefRegister(), "coefficient", clk, m.inputs("rst_n", 1), m.inputs("write", 1), m.inputs("coef_data", coefBits), coef)
	in, delayed := m.inputs("sample_in", sampleBits), m.outputs("sample_out", sampleBits)
	m.use(register("DFF_X2", sampleBits), "delay", clk, in, delayed)
	m.use(multiplier(), "mul", delayed, coef, product)
	m.use(register("DFF_X1", productBits), "pipe", clk, product, m.outputs("product", productBits))
	return m
}

func register(cellName string, width int) *module {
	m := &module{name: fmt.Sprint("register", width), about: "Pipeline register."}
	clocks, d := m.fanOut("CLKBUF_X2", m.input("clk"), width), m.inputs("d", width)
	for i, q := range m.outputs("q", width) {
		m.flop(cellName, q, clocks[i], d[i], open)
	}
	return m
}

func coefRegister() *module {
	m := &module{name: "coef_register", about: "Holds a coefficient. Its clock runs only in a cycle that writes it."}
	clk, resets := m.input("clk"), m.fanOut("BUF_X2", m.input("rst_n"), coefBits)
	gated := m.gate("CLKGATE_X4", "clk_gated", clk, m.input("write"), m.gate("TIELO_X1", "no_test"))
	d := m.inputs("d", coefBits)
	for i, q := range m.outputs("q", coefBits) {
		m.flop("DFFR_X2", q, gated, d[i], resets[i])
	}
	return m
}

func writeDecoder() *module {
	m := &module{name: "write_decoder", about: "Picks the coefficient to write. clash would mean two neighbours at once."}
	idle, addr := m.gate("INV_X2", "we_n", m.input("we")), m.inputs("addr", 2)
	// differs[i][v] holds when address bit i is not v.
	var differs [2]bus
	for i, bit := range addr {
		differs[i] = bus{bit, m.gate("INV_X1", netf("addr%d_n", i), bit)}
	}
	write := m.outputs("write", taps)
	for i, strobe := range write {
		m.gate("NOR3_X2", strobe, idle, differs[0][i%2], differs[1][i/2])
	}
	m.gate("OR2_X1", m.output("clash"),
		m.gate("AND2_X1", "clash01", write[0], write[1]), m.gate("AND2_X1", "clash23", write[2], write[3]))
	return m
}

func limiter() *module {
	m := &module{
		name: "limiter",
		about: "Stores the sum, drops its fraction and clamps it to 16 bits. clash would mean\n" +
			"too high and too low at once.",
	}
	clocks := m.fanOut("CLKBUF_X2", m.input("clk"), sumBits+sampleBits+1)
	resets := m.fanOut("BUF_X2", m.input("rst_n"), sampleBits+1)
	sum, held := m.inputs("sum", sumBits), m.outputs("held", sumBits)
	negative, positive := held.top(), net("positive")
	for i, q := range held[:sumBits-1] {
		m.flop("DFF_X2", q, clocks[i], sum[i], open)
	}
	m.flop("DFF_X4", negative, clocks[sumBits-1], sum.top(), positive)

	// The sum fits when the bits between the sample and the sign repeat the sign.
	guard := held[fractionBits+sampleBits-1 : sumBits-1]
	tooHigh := m.gate("NOR2_X2", "too_high", negative, m.gate("NOR3_X2", "guard_zeros", guard[0], guard[1], guard[2]))
	tooLow := m.gate("AND2_X2", "too_low", negative, m.gate("NAND3_X2", "guard_ones_n", guard[0], guard[1], guard[2]))
	clip := m.gate("OR2_X4", "clip", tooHigh, tooLow)
	var next bus
	for i, bit := range held[fractionBits:][:sampleBits-1] {
		next = append(next, m.gate("MUX2_X4", netf("limited[%d]", i), bit, positive, clip))
	}
	next = append(next, negative, clip)
	for i, q := range append(m.outputs("sample", sampleBits), m.output("clipped")) {
		m.flop("DFFR_X2", q, clocks[sumBits+i], next[i], resets[i])
	}
	m.gate("AND2_X1", m.output("clash"), tooHigh, tooLow)
	return m
}

// scanRegister gives m the ports of a scanned register and its flip-flops. It
// stores what next builds from its present value.
func (m *module) scanRegister(name string, width int, next func(state bus) bus) {
	clocks, resets := m.fanOut("CLKBUF_X2", m.input("clk"), width), m.fanOut("BUF_X2", m.input("rst_n"), width)
	enables, previous := m.fanOut("BUF_X2", m.input("scan_en"), width), m.input("scan_in")
	state := m.outputs(name, width)
	for i, d := range next(state) {
		m.flop("SDFFR_X2", state[i], clocks[i], d, resets[i], enables[i], previous)
		previous = state[i]
	}
}

func checksum() *module {
	m := &module{name: "crc16", about: "CRC with the polynomial 0x1021, unrolled to take a word a cycle, top bit first."}
	m.scanRegister("crc", sampleBits, func(state bus) bus {
		data := m.inputs("data", sampleBits)
		for step := range data {
			feedback := m.gate("XOR2_X4", netf("feedback%d", step), state.top(), data[sampleBits-1-step])
			state = append(bus{feedback}, state[:sampleBits-1]...)
			for i := 1; i < sampleBits; i++ {
				if crcPolynomial>>i&1 == 1 {
					state[i] = m.gate("XOR2_X4", netf("step%d_bit%d", step, i), state[i], feedback)
				}
			}
		}
		return state
	})
	return m
}

func counter() *module {
	m := &module{name: "sample_counter", about: "Counts cycles. Each bit toggles half as often as the one below."}
	m.scanRegister("count", countBits, func(count bus) bus {
		next, carry := newBus("next", countBits), count[0]
		m.gate("INV_X2", next[0], count[0])
		for i := 1; i < countBits-1; i++ {
			carryOut := netf("carry%d", i+1)
			m.place("HA_X4", fmt.Sprint("add", i), count[i], carry, next[i], carryOut)
			carry = carryOut
		}
		m.gate("XOR2_X2", next.top(), count.top(), carry)
		return next
	})
	return m
}
