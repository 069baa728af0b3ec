// An ALSA device that opens and never runs. Like a USB card with several alternate settings, it
// offers 2 or 8 channels and nothing between.
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/eventfd.h>

static int succeed(snd_pcm_ioplug_t *io) { return 0; }
static snd_pcm_sframes_t position(snd_pcm_ioplug_t *io) { return 0; }
static const snd_pcm_ioplug_callback_t callbacks = {.start = succeed, .stop = succeed, .pointer = position};

SND_PCM_PLUGIN_DEFINE_FUNC(usbcard) {
	snd_pcm_ioplug_t *io = calloc(1, sizeof *io);
	*io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION, .name = "usbcard", .callback = &callbacks,
		.poll_fd = eventfd(0, 0), .poll_events = POLLIN, .mmap_rw = 1};
	int err = snd_pcm_ioplug_create(io, name, stream, mode);
	if (err < 0) {
		return err;
	}
	snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1, (unsigned[]){SND_PCM_ACCESS_MMAP_INTERLEAVED});
	snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, (unsigned[]){SND_PCM_FORMAT_S32_LE});
	snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, 2, (unsigned[]){2, 8});
	snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, 2, (unsigned[]){44100, 48000});
	snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 18);
	snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 32);
	*pcmp = io->pcm;
	return 0;
}
SND_PCM_PLUGIN_SYMBOL(usbcard);
