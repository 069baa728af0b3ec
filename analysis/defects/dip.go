package defects

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	dipCellSeconds = 0.004
	dipTrebleHz    = 6000

	// The following lengths are in cells.
	shortestDip, longestDip = 2, 75
	// A tape lifts from its head, and settles again, within this.
	dipSlope = 6
	// The level on either side of a dip, its shoulder, is read over this.
	dipShoulder = 12
	// For this long on either side of a dip, the treble stays at least dipAloneDB above the bottom of the dip.
	dipSurroundings = 100

	dipAloneDB = 4
	// Among the hundreds of rests in a rhythm, one may look like a dip by chance. So if the recording has this many
	// rejected candidates of about the same depth, a dip must lie twice as far under its surroundings.
	recurringDips = 10
	// The treble falls by this from the lower shoulder. A fall of more than deepestDipDB is a hole or a rest.
	dipDepthDB, deepestDipDB = 10, 45
	// A pick or a tongue damps a note for up to briefDip cells, so such a dip must be this deep.
	briefDip, briefDipDepthDB = 7, 15
	// Levels that agree within this are the same.
	dipToleranceDB = 5
	// The treble around a dip must be this loud for the dip to be heard.
	faintestDipOfPeakDB = -70
)

// dipCell holds the levels of a short stretch: of its treble, and of all of it.
type dipCell struct{ trebleDB, wholeDB float32 }

// dipFinder finds partial dropouts, as where a tape lifts from its head: the treble falls for a moment,
// far under anything near it, and comes back as it was.
type dipFinder struct {
	channel *scan.Channel
	cell    int // in samples
	filters [2]dsp.Biquad
	scratch []float32

	cells   []dipCell
	dropped int // cells before those
	next    int // the first of cells that has not been tried as the start of a dip
	found   []dip
	// nearMissesDB holds the depths of the deepest near misses in rising order, of which the last ended at missEnd.
	nearMissesDB [recurringDips]float64
	missEnd      int
}

type dip struct {
	from, to          int // in cells
	depthDB, trebleDB float64
	aloneDB           float64 // how far it lies under all else in its surroundings
	trebleOnly        bool
}

func newDipFinder(channel *scan.Channel) *dipFinder {
	const highestShareOfRate, cellsInWindow = 0.25, 64
	f := &dipFinder{channel: channel, cell: channel.Count(dipCellSeconds), next: dipSurroundings}
	for i := range f.filters {
		f.filters[i] = dsp.HighPass(channel.Rate,
			min(dipTrebleHz, highestShareOfRate*float64(channel.Rate)), dsp.ButterworthQ)
	}
	channel.Windows(cellsInWindow*f.cell, 0, f.measure)
	return f
}

func (f *dipFinder) measure(w scan.Window) {
	const silentPower, offset = 1e-14, 1e-30
	f.scratch = append(f.scratch[:0], w.Samples...)
	// In one loop the processor works on both filters at once. The offset keeps them from denormals in silence.
	first, second := f.filters[0], f.filters[1]
	for i, sample := range f.scratch {
		f.scratch[i] = float32(second.Next(first.Next(float64(sample)+offset) + offset))
	}
	f.filters = [2]dsp.Biquad{first, second}
	levelDB := func(x []float32) float32 { return dsp.FastPowerToDB(dsp.Dot(x, x)/float32(len(x)) + silentPower) }
	for from := 0; from+f.cell <= len(w.Samples); from += f.cell {
		f.cells = append(f.cells, dipCell{levelDB(f.scratch[from : from+f.cell]), levelDB(w.Samples[from : from+f.cell])})
	}
	f.search(longestDip + dipSurroundings)
	if spent := f.next - dipSurroundings; spent > 0 {
		f.cells = f.cells[:copy(f.cells, f.cells[spent:])]
		f.dropped, f.next = f.dropped+spent, f.next-spent
	}
}

// search tries each cell as the start of a dip, as long as at least ahead cells follow it.
func (f *dipFinder) search(ahead int) {
	for ; f.next+ahead < len(f.cells); f.next++ {
		if f.cells[f.next].trebleDB > f.cells[f.next-dipSlope-1].trebleDB-dipDepthDB/2 {
			continue
		}
		if found, isDip := f.judge(f.next); isDip {
			f.next = found.to
			found.from, found.to = found.from+f.dropped, found.to+f.dropped
			f.found = append(f.found, found)
		}
	}
}

// judge says whether a dip starts at a cell. It spans the cells that are at least half of dipDepthDB down.
func (f *dipFinder) judge(from int) (dip, bool) {
	const bassShare = 0.25 // of the treble's fall
	before := medianCell(f.cells[from-dipSlope-dipShoulder : from-dipSlope])
	to := from
	for to < min(from+longestDip, len(f.cells)) && f.cells[to].trebleDB < before.trebleDB-dipDepthDB/2 {
		to++
	}
	if to-from < shortestDip || to-from == longestDip || to+dipSlope+2*dipShoulder > len(f.cells) {
		return dip{}, false
	}
	after, inside := medianCell(f.cells[to+dipSlope:to+dipSlope+dipShoulder]), f.cells[from:to]
	bottomDB, shoulderDB := dsp.Quantile(trebles(inside), 0.25), float64(min(before.trebleDB, after.trebleDB))
	found := dip{from: from, to: to, depthDB: shoulderDB - bottomDB, trebleDB: shoulderDB}
	found.trebleOnly = float64(min(before.wholeDB, after.wholeDB)-medianCell(inside).wholeDB) < bassShare*found.depthDB
	resumed := dsp.Abs(before.trebleDB-after.trebleDB) <= dipToleranceDB &&
		dsp.Abs(before.wholeDB-after.wholeDB) <= dipToleranceDB
	deep := found.depthDB >= briefDipDepthDB || found.depthDB >= dipDepthDB && to-from > briefDip
	if !deep || found.depthDB > deepestDipDB || !resumed {
		return dip{}, false
	}
	surroundings := slices.Concat(f.cells[from-dipSurroundings:from-1], f.cells[to+1:min(to+dipSurroundings, len(f.cells))])
	if found.aloneDB = slices.Min(trebles(surroundings)) - bottomDB; found.aloneDB >= dipAloneDB && f.isInterruption(found, after) {
		return found, true
	}
	if f.dropped+from >= f.missEnd {
		f.nearMissesDB[0], f.missEnd = max(f.nearMissesDB[0], found.depthDB), f.dropped+to
		slices.Sort(f.nearMissesDB[:])
	}
	return dip{}, false
}

// isInterruption tells a dip from the space between two notes or hits. There the treble dies away
// all along, and comes back faster than it went, with an attack.
func (f *dipFinder) isInterruption(d dip, after dipCell) bool {
	// Across each edge, the treble must move by trebleEdgeDB within edgeCells. If the whole sound falls, as it also
	// does when a player takes a breath, the edge must be as steep as a switch makes it.
	const edgeCells, trebleEdgeDB, switchedEdgeDB = 4, 7, 11
	trebleDB := func(from, to int) float64 { return dsp.Median(trebles(f.cells[from:to])) }
	fallDB := trebleDB(d.from-edgeCells, d.from-1) - trebleDB(d.from+1, min(d.from+edgeCells, d.to))
	riseDB := trebleDB(d.to+1, d.to+edgeCells) - trebleDB(max(d.from, d.to-edgeCells), d.to-1)
	steep := min(fallDB, riseDB) >= switchedEdgeDB || d.trebleOnly && min(fallDB, riseDB) >= trebleEdgeDB
	attack := slices.Max(trebles(f.cells[d.to+1:d.to+dipSlope])) > float64(after.trebleDB)+dipToleranceDB
	symmetric := math.Abs(fallDB-riseDB) <= dipToleranceDB
	before := f.cells[d.from-dipSlope-2*dipShoulder : d.from-dipSlope]
	following := f.cells[d.to+dipSlope : d.to+dipSlope+2*dipShoulder]
	isFlat := isLevel(before) && isLevel(f.cells[d.from:d.to]) && isLevel(following)
	return steep && symmetric && !attack && isFlat
}

// isLevel says whether the treble in the two halves of some cells agrees.
func isLevel(cells []dipCell) bool {
	return dsp.Abs(medianCell(cells[:len(cells)/2]).trebleDB-medianCell(cells[len(cells)/2:]).trebleDB) <= dipToleranceDB
}

func trebles(cells []dipCell) []float64 {
	return scan.Column(cells, func(cell dipCell) float64 { return float64(cell.trebleDB) })
}

func medianCell(cells []dipCell) dipCell {
	return dipCell{
		float32(dsp.Median(trebles(cells))),
		float32(medianOf(cells, func(cell dipCell) float64 { return float64(cell.wholeDB) })),
	}
}

// dropouts is called once, after the last sample.
func (f *dipFinder) dropouts() (found events) {
	f.search(dipSlope + 2*dipShoulder)
	for _, d := range f.found {
		recurs := f.nearMissesDB[0] >= d.depthDB-dipToleranceDB && d.aloneDB < 2*dipAloneDB
		if recurs || d.trebleDB < dsp.AmplitudeToDB(f.channel.Peak)+faintestDipOfPeakDB {
			continue
		}
		what := "level"
		if d.trebleOnly {
			what = "treble"
		}
		from, to := f.channel.Seconds(d.from*f.cell), f.channel.Seconds(d.to*f.cell)
		found.add(to-from, Defect{
			Kind: Dropout, Channel: f.channel.Number, Size: 1000 * (to - from),
			Unit: "ms", StartSeconds: from, EndSeconds: to,
			Message: fmt.Sprintf("partial dropout: the %s dips %.0f dB for %.0f ms", what, d.depthDB, 1000*(to-from)),
		})
	}
	return found
}
