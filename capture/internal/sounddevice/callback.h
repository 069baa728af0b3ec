#include <portaudio.h>

// One block of playing and recording. The callback owns it from begin_block until block_done.
typedef struct {
	// Frames of silence still to come, and the block's length.
	long long lead, frames;
	int xruns;
	// For each channel of the stream: frames samples, or NULL for one that is silent or unheard.
	float **out, **in;
} block;

// The device that a stream is opened on.
typedef struct {
	int index;
	// ALSA's own name for the device, such as "hw:1,0", or NULL on another sound system.
	const char *alsa_name;
	// The latency is in seconds.
	double sample_rate, latency;
} device;

// check_channels says whether one side of the device opens with exactly this many channels.
PaError check_channels(device on, int is_input, int channels);

// A stream with no inputs has 0 input channels.
PaError open_stream(PaStream **stream, device on, int inputs, int outputs);

// ask_for_real_time is for an ALSA stream that has not started. Where the user may not have it, nothing changes.
void ask_for_real_time(PaStream *stream);

void begin_block(block *next);
int block_done(void);

// frames_recorded is how much of the latest block has passed, and may be read.
long long frames_recorded(void);

// silence_outputs silences the outputs for good, from the next callback on.
void silence_outputs(void);

// callback_count changes for as long as the device runs.
unsigned callback_count(void);
