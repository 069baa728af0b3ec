// An ALSA device that records silence and misbehaves as USB cards do. It offers 2 or 8 channels and
// nothing between, at 44.1 or 48 kHz. It has no clock: each millisecond or so, another period is ready.
//
// The macro QUIRK, given to the compiler, adds one more trait.
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/eventfd.h>

enum {
	NONE,
	// It has 8 channels at the low rates and 4 at 96 kHz. A plugin cannot tie its channels to its
	// rate, so it offers the former to PortAudio's first look at each side, and the latter from then on.
	HALF_THE_CHANNELS_AT_96K,
	// Now and then the output is not ready while the input's buffer is full. ALSA reports no xrun.
	LATE_OUTPUT,
	// After a few periods, the thread that serves the card never waits again.
	SPINS,
};

static int opened, polls;

static int succeed(snd_pcm_ioplug_t *io) { return 0; }

// The input's buffer is always nearly full, and the output's always has room for one period.
static snd_pcm_sframes_t position(snd_pcm_ioplug_t *io) {
	if (io->state != SND_PCM_STATE_RUNNING) {
		return io->hw_ptr;
	}
	snd_pcm_sframes_t ahead = io->stream == SND_PCM_STREAM_CAPTURE ? io->buffer_size - 1 : io->period_size - io->buffer_size;
	snd_pcm_sframes_t next = io->appl_ptr + ahead;
	return next > (snd_pcm_sframes_t)io->hw_ptr ? next : io->hw_ptr;
}

static int start_silent(snd_pcm_ioplug_t *io) {
	return snd_pcm_areas_silence(snd_pcm_ioplug_mmap_areas(io), 0, io->channels, io->buffer_size, io->format);
}

static int readiness(snd_pcm_ioplug_t *io, struct pollfd *descriptors, unsigned count, unsigned short *events) {
	if (io->stream == SND_PCM_STREAM_PLAYBACK) {
		*events = QUIRK == LATE_OUTPUT && polls % 4 == 0 ? 0 : POLLOUT;
		return 0;
	}
	for (polls++; QUIRK == SPINS && polls > 4;) {
	}
	usleep(1000);
	*events = POLLIN;
	return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
	.start = start_silent, .stop = succeed, .pointer = position, .poll_revents = readiness,
};

static void offer(snd_pcm_ioplug_t *io, int parameter, unsigned first, unsigned second) {
	snd_pcm_ioplug_set_param_list(io, parameter, first == second ? 1 : 2, (unsigned[]){first, second});
}

SND_PCM_PLUGIN_DEFINE_FUNC(usbcard) {
	snd_pcm_ioplug_t *io = calloc(1, sizeof *io);
	*io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION, .name = "usbcard", .callback = &callbacks,
		.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA, .poll_fd = eventfd(1, 0), .poll_events = POLLIN, .mmap_rw = 1};
	int err = snd_pcm_ioplug_create(io, name, stream, mode);
	if (err < 0) {
		return err;
	}
	if (QUIRK != HALF_THE_CHANNELS_AT_96K) {
		offer(io, SND_PCM_IOPLUG_HW_CHANNELS, 2, 8);
		offer(io, SND_PCM_IOPLUG_HW_RATE, 44100, 48000);
	} else if (++opened <= 2) {
		offer(io, SND_PCM_IOPLUG_HW_CHANNELS, 8, 8);
		offer(io, SND_PCM_IOPLUG_HW_RATE, 44100, 48000);
	} else {
		offer(io, SND_PCM_IOPLUG_HW_CHANNELS, 4, 4);
		offer(io, SND_PCM_IOPLUG_HW_RATE, 96000, 96000);
	}
	offer(io, SND_PCM_IOPLUG_HW_ACCESS, SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED);
	offer(io, SND_PCM_IOPLUG_HW_FORMAT, SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_S32_LE);
	snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 18);
	snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 32);
	*pcmp = io->pcm;
	return 0;
}
SND_PCM_PLUGIN_SYMBOL(usbcard);
