// Stand-in stereo effects units, for the far side of an snd-aloop card.
//
//	unit PCM RATE FORMAT CHANNELS PORT...	such as: unit hw:Loopback,1 48000 S32_LE 8 /dev/ttyS1 /dev/snd/midiC1D0
//
// Each PORT, a tty or a raw MIDI device, controls one unit: the first is on channels 1 and 2, the next
// on 3 and 4. Channels that are left over are plain cables. While this runs, the near side of the
// card offers only this RATE, this FORMAT (S16_LE, S24_3LE or S32_LE) and this many CHANNELS.
//
// Controller 0 selects the bank, and bank 1 is 6 dB quieter. Programs 0, 3, 6... are a gain,
// 1, 4, 7... a tremolo whose LFO runs free, and 2, 5, 8... a delay.
// The units are twins, except that in bank 1 all but the first are wrong.
#include <alsa/asoundlib.h>
#include <math.h>
#include <sched.h>
#include <stdint.h>
#include <termios.h>

enum { LINE = 1 << 15, MOST = 32, TOP_RATE = 96000 };
static int rate, block, ahead; // it works in blocks of 20 ms, and keeps 80 ms ahead

static struct unit {
	int port, status, controller, bank, kind, delay, at;
	float gain, step, phase, line[LINE][2];
} units[MOST / 2];

static void must(int result, const char *what) {
	if (result < 0) {
		fprintf(stderr, "%s: %s\n", what, strerror(result == -1 ? errno : -result));
		exit(1);
	}
}

static void load(struct unit *u, int program) {
	int wrong = u->bank == 1 && u != units;
	u->kind = program % 3;
	u->gain = powf(10, -(program % 7 + 6 * (u->bank % 3) + (wrong && u->kind == 0 ? 3 : 0)) / 20.f);
	u->step = (4 + program % 5) * (wrong ? 1.5f : 1) / rate;
	u->delay = (40 + 10 * (program % 11)) * (wrong ? 1.5f : 1) * rate / 1000;
	fprintf(stderr, "unit %d: bank %d, program %d\n", (int)(u - units) + 1, u->bank, program);
}

static void hear(struct unit *u) {
	for (unsigned char byte; read(u->port, &byte, 1) == 1;) {
		if (byte >= 0xF8) continue;
		if (byte >= 0x80) u->status = byte, u->controller = -1;
		else if (u->status == 0xC0) load(u, byte);
		else if (u->status == 0xB0 && u->controller < 0) u->controller = byte;
		else if (u->status == 0xB0) u->bank = u->controller == 0 ? byte : u->bank, u->controller = -1;
	}
}

static void effect(struct unit *u, int32_t *pair) {
	if ((u->phase += u->step) >= 1) u->phase -= 1;
	u->at = (u->at + 1) % LINE;
	for (int side = 0; side < 2; side++) {
		float x = u->line[u->at][side] = pair[side];
		if (u->kind == 1) x *= 0.2f + 1.6f * fabsf(u->phase - 0.5f);
		if (u->kind == 2) x = 0.6f * x + 0.4f * u->line[(u->at + LINE - u->delay) % LINE][side];
		pair[side] = x * u->gain * 0.99f;
	}
}

static snd_pcm_t *open_side(const char *name, snd_pcm_stream_t side, snd_pcm_format_t format, int channels) {
	snd_pcm_t *pcm;
	must(snd_pcm_open(&pcm, name, side, 0), name);
	snd_pcm_hw_params_t *p;
	snd_pcm_hw_params_alloca(&p);
	must(snd_pcm_hw_params_any(pcm, p), name);
	must(snd_pcm_hw_params_set_access(pcm, p, SND_PCM_ACCESS_RW_INTERLEAVED), "access");
	must(snd_pcm_hw_params_set_format(pcm, p, format), "format");
	must(snd_pcm_hw_params_set_channels(pcm, p, channels), "channels");
	must(snd_pcm_hw_params_set_rate(pcm, p, rate, 0), "rate");
	must(snd_pcm_hw_params_set_period_size(pcm, p, block, 0), "period");
	must(snd_pcm_hw_params_set_buffer_size(pcm, p, ahead + 4 * block), "buffer");
	must(snd_pcm_hw_params(pcm, p), name);
	return pcm;
}

int main(int argc, char **argv) {
	int count = argc - 5, channels = count > 0 ? atoi(argv[4]) : 0;
	rate = count > 0 ? atoi(argv[2]) : 0, block = rate / 50, ahead = 4 * block;
	if (rate < 8000 || rate > TOP_RATE || channels < 2 * count || channels > MOST) {
		fputs("usage: unit PCM RATE FORMAT CHANNELS PORT...\n", stderr);
		return 2;
	}
	for (int i = 0; i < count; i++) {
		must(units[i].port = open(argv[5 + i], O_RDONLY | O_NONBLOCK | O_NOCTTY), argv[5 + i]);
		struct termios mode;
		if (tcgetattr(units[i].port, &mode) == 0) {
			cfmakeraw(&mode);
			cfsetspeed(&mode, B38400);
			mode.c_cflag |= CLOCAL | CSTOPB;
			tcsetattr(units[i].port, TCSAFLUSH, &mode);
		}
		load(&units[i], 0);
	}
	snd_pcm_format_t format = snd_pcm_format_value(argv[3]);
	snd_pcm_t *in = open_side(argv[1], SND_PCM_STREAM_CAPTURE, format, channels);
	snd_pcm_t *out = open_side(argv[1], SND_PCM_STREAM_PLAYBACK, format, channels);
	int width = snd_pcm_format_physical_width(format) / 8;
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){50});

	static unsigned char silence[TOP_RATE / 50 * 4 * MOST * 4], bytes[TOP_RATE / 50 * MOST * 4];
	for (;; fputs("xrun\n", stderr), snd_pcm_drop(in), snd_pcm_drop(out)) {
		must(snd_pcm_prepare(in), "prepare");
		must(snd_pcm_prepare(out), "prepare");
		must(snd_pcm_writei(out, silence, ahead), "write");
		while (snd_pcm_readi(in, bytes, block) == block) {
			for (int i = 0; i < count; i++) {
				hear(&units[i]);
				for (int frame = 0; frame < block; frame++) {
					unsigned char *left = bytes + (frame * channels + 2 * i) * width;
					union { int32_t pair[2]; unsigned char byte[2][4]; } word = {0};
					for (int b = 0; b < width; b++) word.byte[0][4 - width + b] = left[b], word.byte[1][4 - width + b] = left[width + b];
					effect(&units[i], word.pair);
					for (int b = 0; b < width; b++) left[b] = word.byte[0][4 - width + b], left[width + b] = word.byte[1][4 - width + b];
				}
			}
			if (snd_pcm_writei(out, bytes, block) != block) break;
		}
	}
}
