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

// merge joins the two clusters that gain most by sharing a gate, until none do. It leaves nil in
// place of those that are gone.
func (c *clustering) merge(clusters []*cluster) []*cluster {
	count := len(clusters)
	gainsW := make([]float32, count*count)
	setGain := func(a, b int) {
		// Of pairs that the sample cannot tell apart, neighbours are likelier to belong together.
		distanceW := 1e-3 * c.idleW * math.Abs(float64(a-b)) / float64(count)
		gainW := float32(clusters[a].watts + clusters[b].watts - c.joinedW(clusters[a], clusters[b]) - distanceW)
		gainsW[a*count+b], gainsW[b*count+a] = gainW, gainW
	}
	partner := make([]int, count) // the best for each, or itself
	findPartner := func(a int) {
		partner[a] = a
		for b, gainW := range gainsW[a*count:][:count] {
			if clusters[b] != nil && gainW > gainsW[a*count+partner[a]] {
				partner[a] = b
			}
		}
	}
	for a := range count {
		for b := a + 1; b < count; b++ {
			setGain(a, b)
		}
		findPartner(a)
	}
	for {
		best := -1
		for a := range count {
			if clusters[a] != nil && partner[a] != a && (best < 0 || gainsW[a*count+partner[a]] > gainsW[best*count+partner[best]]) {
				best = a
			}
		}
		if best < 0 {
			return clusters
		}
		gone := partner[best]
		clusters[best] = c.newCluster(slices.Concat(clusters[best].members, clusters[gone].members)...)
		clusters[gone] = nil
		for a := range count {
			if clusters[a] != nil && a != best {
				setGain(a, best)
			}
		}
		for a := range count {
			switch {
			case clusters[a] == nil:
			case a == best || partner[a] == best || partner[a] == gone:
				findPartner(a)
			case gainsW[a*count+best] > gainsW[a*count+partner[a]]:
				partner[a] = best
			}
		}
	}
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
