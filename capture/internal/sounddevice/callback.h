#include <portaudio.h>

// One block of playing and recording. The callback owns it from begin_block until block_done.
typedef struct {
	// Frames of silence still to come, and the block's length.
	long long lead, frames;
	int xruns;
	// For each channel of the stream: frames samples, or NULL for one that is silent or unheard.
	float **out, **in;
} block;

// A latency is in seconds. A stream with no inputs has 0 input channels.
PaError open_stream(PaStream **stream, int device, int inputs, int outputs, double sample_rate, double latency);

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
