package savings

import (
	"math"
	"math/bits"
	"slices"
)

// clustering divides members into groups, each for one gate, so that their power is least. It
// sees only the cycles that are for choosing.
type clustering struct {
	members []*member
	needs   [][]uint64 // by member: the pulses that it needs
	pulses  float64
	// A gate takes idleW, and openW more if it passes every pulse.
	idleW, openW float64
	// The gate needs its enable gateNS before the capture, and each level of the ORs takes levelNS.
	gateNS, levelNS float64
}

// cluster is some members, by index.
type cluster struct {
	members            []int
	need               []uint64
	clockW, costW      float64
	readyNS, captureNS float64
	watts              float64 // with its gate
}

// mostMembers keeps a gate's load within the reach of one cell.
const mostMembers = 40

func (f *Finder) newClustering(members []*member) *clustering {
	c := &clustering{members: members, levelNS: 1.5 * f.Library.StageNS}
	pulses := slices.Clone(members[0].domain.pulses.Earlier())
	for i := range pulses {
		pulses[i] &= f.chosen[i]
		c.pulses += float64(bits.OnesCount64(pulses[i]))
	}
	c.pulses = max(c.pulses, 1)
	for _, m := range members {
		need := slices.Clone(pulses)
		for i := range need {
			need[i] &= m.need[i]
		}
		c.needs = append(c.needs, need)
	}
	gate := func(idle float64) newGate {
		d := f.drafts.New()
		return f.draftGate(d, sinksOf(members[:min(len(members), mostMembers/2)]), d.Quiet(f.readNeeds(d, members[0])[0]), idle)
	}
	closed := gate(1)
	c.idleW = closed.AddedW + f.areaPriceW*closed.Area
	c.openW = 2 * (gate(0).AddedW - closed.AddedW) // its enable toggles too
	c.gateNS = closed.EnableNS
	return c
}

func (c *clustering) newCluster(members ...int) *cluster {
	k := &cluster{members: members, need: make([]uint64, len(c.needs[0])), readyNS: math.Inf(-1), captureNS: math.Inf(1)}
	for _, i := range members {
		m := c.members[i]
		for word, need := range c.needs[i] {
			k.need[word] |= need
		}
		k.clockW += m.clockW
		k.costW += m.costW
		k.readyNS = max(k.readyNS, m.readyNS)
		k.captureNS = min(k.captureNS, m.captureNS)
	}
	if len(members) > 0 {
		k.watts = c.watts(k.need, k.need, k.clockW, k.costW)
	}
	return k
}

// watts returns the power of sinks behind a gate that opens for two needs.
func (c *clustering) watts(a, b []uint64, clockW, costW float64) float64 {
	open := 0
	for i, word := range a {
		open += bits.OnesCount64(word | b[i])
	}
	return c.idleW + costW + float64(open)/c.pulses*(clockW+c.openW)
}

// joinedW returns the power of two clusters behind one gate, or +Inf if that would be too large or too late.
func (c *clustering) joinedW(a, b *cluster) float64 {
	size := len(a.members) + len(b.members)
	levels := float64(bits.Len(uint(size-1))) * 0.6 // about three inputs to a cell
	if size > mostMembers || max(a.readyNS, b.readyNS)+(levels-1)*c.levelNS+c.gateNS > min(a.captureNS, b.captureNS) {
		return math.Inf(1)
	}
	return c.watts(a.need, b.need, a.clockW+b.clockW, a.costW+b.costW)
}

func (c *clustering) run() (groups [][]*member) {
	singles := make([]*cluster, len(c.members))
	for i := range singles {
		singles[i] = c.newCluster(i)
	}
	clusters := slices.DeleteFunc(c.merge(slices.Clone(singles)), func(k *cluster) bool { return k == nil })
	const sweeps = 3
	for range sweeps {
		c.moveMembers(clusters, singles)
		clusters = slices.DeleteFunc(clusters, func(k *cluster) bool { return k.watts >= k.clockW })
	}
	for _, k := range clusters {
		var group []*member
		for _, i := range slices.Sorted(slices.Values(k.members)) {
			group = append(group, c.members[i])
		}
		groups = append(groups, group)
	}
	return groups
}

// pairing knows what each two clusters would gain by sharing a gate.
type pairing struct {
	*clustering
	clusters []*cluster // nil where one has gone
	gainsW   []float32  // by pair
	partner  []int      // the best for each, or itself
}

func (p *pairing) gainW(a, b int) float32 { return p.gainsW[a*len(p.clusters)+b] }

func (p *pairing) setGain(a, b int) {
	count := len(p.clusters)
	// Of pairs that the sample cannot tell apart, neighbours are likelier to belong together.
	distanceW := 1e-3 * p.idleW * math.Abs(float64(a-b)) / float64(count)
	gainW := float32(p.clusters[a].watts + p.clusters[b].watts - p.joinedW(p.clusters[a], p.clusters[b]) - distanceW)
	p.gainsW[a*count+b], p.gainsW[b*count+a] = gainW, gainW
}

func (p *pairing) findPartner(a int) {
	p.partner[a] = a
	for b, other := range p.clusters {
		if other != nil && p.gainW(a, b) > p.gainW(a, p.partner[a]) {
			p.partner[a] = b
		}
	}
}

// best returns the cluster that gains most with its partner, or -1.
func (p *pairing) best() int {
	best, bestW := -1, float32(0)
	for a, k := range p.clusters {
		if gainW := p.gainW(a, p.partner[a]); k != nil && gainW > bestW {
			best, bestW = a, gainW
		}
	}
	return best
}

// join adds a cluster's partner to it.
func (p *pairing) join(kept int) {
	gone := p.partner[kept]
	p.clusters[kept] = p.newCluster(slices.Concat(p.clusters[kept].members, p.clusters[gone].members)...)
	p.clusters[gone] = nil
	for a, k := range p.clusters {
		if k != nil && a != kept {
			p.setGain(a, kept)
		}
	}
	for a, k := range p.clusters {
		switch {
		case k == nil:
		case a == kept || p.partner[a] == kept || p.partner[a] == gone:
			p.findPartner(a)
		case p.gainW(a, kept) > p.gainW(a, p.partner[a]):
			p.partner[a] = kept
		}
	}
}

// merge joins the two clusters that gain most by sharing a gate, until none do. It leaves nil in
// place of those that are gone.
func (c *clustering) merge(clusters []*cluster) []*cluster {
	count := len(clusters)
	p := pairing{clustering: c, clusters: clusters, gainsW: make([]float32, count*count), partner: make([]int, count)}
	for a := range count {
		for b := a + 1; b < count; b++ {
			p.setGain(a, b)
		}
		p.findPartner(a)
	}
	for best := p.best(); best >= 0; best = p.best() {
		p.join(best)
	}
	return clusters
}

// moveMembers puts each member in the cluster where it costs least, or in none.
func (c *clustering) moveMembers(clusters, singles []*cluster) {
	home := slices.Repeat([]int{-1}, len(singles))
	for k, cluster := range clusters {
		for _, i := range cluster.members {
			home[i] = k
		}
	}
	for i, single := range singles {
		if k := home[i]; k >= 0 {
			clusters[k] = c.newCluster(slices.DeleteFunc(clusters[k].members, func(other int) bool { return other == i })...)
		}
		best, bestW := -1, single.clockW
		for k, cluster := range clusters {
			if addedW := c.joinedW(cluster, single) - cluster.watts; addedW < bestW || addedW == bestW && k == home[i] {
				best, bestW = k, addedW
			}
		}
		if best >= 0 {
			clusters[best] = c.newCluster(append(clusters[best].members, i)...)
		}
	}
}
