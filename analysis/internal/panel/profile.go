package panel

import (
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Profile is all that the panel keeps of a take: about a fifth of its size.
type Profile struct {
	// first is the analysis frame of the timeline at which its series start.
	first    int
	channels []channelProfile
	// cross is the real part of the cross power, by pair of channels, region and frame.
	cross [][][]float32
}

type channelProfile struct {
	// bands is power, by band and frame.
	bands [][]float32
	// total is the power of all bands, and means the mean of the samples, by frame.
	total, means []float32
	// fine is each fine bin's level over that of its band, in dB, by bin and frame.
	fine [][]float32
	// waveform holds the real and then the imaginary part of each of the phase bins, by frame.
	waveform [][]float32
	// lines holds the two strongest tones of each frame.
	lines [][2]line
	envelopes
	// excerpt is the waveform at the start of the sound, at a lower rate.
	excerpt []float32
	// echoes is the waveform's autocorrelation at each of the echo lags, and echoTimes where within each it peaks, in seconds.
	echoes, echoTimes []float32
	// timing is how late each block is against the first take, in samples.
	timing []float32
	// texture is the fine pattern of the opening sound, from which a shift of pitch is read.
	texture [][]float32
}

// Measure profiles an aligned take that starts at frame from of the timeline, a multiple of the hop.
func (l *Layout) Measure(take audio.Buffer, from int) *Profile {
	p := &Profile{first: from / l.hop, channels: make([]channelProfile, l.channels)}
	l.measureSpectra(p, take)
	run := l.hop / echoStepsInHop
	for c, samples := range take.Channels {
		channel := &p.channels[c]
		coarse := summedDown(samples, run)
		channel.means = summedDown(coarse, echoStepsInHop)
		dc := mean(channel.means)
		for i := range coarse {
			coarse[i] -= dc
		}
		// The sound starts at the same frame of the timeline in every take, to within a run.
		start := (l.onset - from) / run
		channel.excerpt = make([]float32, excerptLength)
		copy(channel.excerpt[min(max(-start, 0), excerptLength):], coarse[min(max(start, 0), len(coarse)):])
		channel.echoes, channel.echoTimes = l.measureEchoes(coarse[min(max(start, 0), len(coarse)):])
		channel.envelopes, channel.timing = l.measureEnvelopes(samples, dc), l.measureTiming(c, samples, from)
	}
	return p
}

func (l *Layout) measureSpectra(p *Profile, take audio.Buffer) {
	stft := dsp.NewSTFT(dsp.PowerWindow(2*l.hop), l.hop)
	frames, low := stft.Frames(take.Frames()), l.phaseBins()
	for c := range p.channels {
		p.channels[c] = channelProfile{
			bands: grid(len(l.bands), frames), fine: grid(len(l.fineBins), frames), waveform: grid(2*low.length(), frames),
			lines: make([][2]line, frames), total: make([]float32, frames), texture: grid(textureBlocks, l.textureBins().length()),
		}
	}
	for range l.pairs {
		p.cross = append(p.cross, grid(len(l.regions), frames))
	}
	spectra, power := newSpectra(l.channels, stft.Bins()), make([]float32, stft.Bins())
	for frame := range frames {
		for c, samples := range take.Channels {
			spectrum := spectra[c]
			stft.Spectrum(spectrum, samples, frame)
			dsp.SquareMagnitudes(power, spectrum.Re, spectrum.Im)
			channel := &p.channels[c]
			for i := range low.length() {
				channel.waveform[2*i][frame], channel.waveform[2*i+1][frame] = spectrum.Re[low.from+i], spectrum.Im[low.from+i]
			}
			var total float32
			for b, bins := range l.bands {
				channel.bands[b][frame] = binsOf(spectrum, bins).Energy()
				total += channel.bands[b][frame]
			}
			channel.total[frame] = total
			if block := p.first + frame - l.onset/l.hop - 1; block >= 0 && block < textureBlocks*textureHops {
				addScaled(channel.texture[block/textureHops], within(power, l.textureBins()), 1.0/textureHops)
			}
			if total > l.floor {
				l.measureFine(channel, frame, power, total)
				channel.lines[frame] = l.findLines(power, total)
			}
		}
		for i, pair := range l.pairs {
			for r, bands := range l.regions {
				bins := span{l.bands[bands.from].from, l.bands[bands.to-1].to}
				p.cross[i][r][frame] = binsOf(spectra[pair[0]], bins).Dot(binsOf(spectra[pair[1]], bins))
			}
		}
	}
}

// measureFine takes each bin against its own band, so that neither gain nor tone colours it.
func (l *Layout) measureFine(channel *channelProfile, frame int, power []float32, total float32) {
	const deepestNull, underTotal = 0.03, 3e-5
	floor, band := l.floor+underTotal*total, 0
	for i, bin := range l.fineBins {
		for bin >= l.bands[band].to {
			band++
		}
		usual := channel.bands[band][frame] / float32(l.bands[band].length())
		channel.fine[i][frame] = decibels((power[bin] + deepestNull*usual + floor) / (usual + floor))
	}
}

// crop returns a view of some analysis frames of the timeline.
func (p *Profile) crop(frames span) *Profile {
	own := span{frames.from - p.first, frames.to - p.first}
	view := &Profile{first: frames.from}
	for _, channel := range p.channels {
		channel.bands, channel.fine = cropRows(channel.bands, own), cropRows(channel.fine, own)
		channel.waveform, channel.lines = cropRows(channel.waveform, own), channel.lines[own.from:own.to]
		channel.total, channel.means = within(channel.total, own), within(channel.means, own)
		copy(channel.envelopes[:], cropRows(channel.envelopes[:], span{own.from * ticksInHop, (own.to + 1) * ticksInHop}))
		view.channels = append(view.channels, channel)
	}
	for _, regions := range p.cross {
		view.cross = append(view.cross, cropRows(regions, own))
	}
	return view
}

func cropRows(rows [][]float32, s span) [][]float32 {
	cropped := make([][]float32, len(rows))
	for i, row := range rows {
		cropped[i] = within(row, s)
	}
	return cropped
}

// power is the mean power of some bands over some frames.
func (c *channelProfile) power(bands, frames span) float32 {
	var total float32
	for _, band := range c.bands[bands.from:bands.to] {
		total += mean(within(band, frames))
	}
	return total
}

// powers is the power of some bands together in each frame.
func (c *channelProfile) powers(bands span) []float32 {
	total := make([]float32, len(c.bands[0]))
	for _, band := range c.bands[bands.from:bands.to] {
		addScaled(total, band, 1)
	}
	return total
}
