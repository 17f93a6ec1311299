/* The mobile station's timers and constants, in frames. Those of a call are in engines/call/. */
#pragma once

#define SECOND_FRAMES 50

#define T4M 110			   /* a paging MSG_SEQ that comes again is a repeat */
#define T20M (15 * SECOND_FRAMES)  /* to find a pilot */
#define T21M SECOND_FRAMES	   /* to read a Sync Channel Message */
#define T30M (3 * SECOND_FRAMES)   /* to hear a paging message while idle */
#define T31M (600 * SECOND_FRAMES) /* overhead is kept without being heard of */
#define T40M (3 * SECOND_FRAMES)   /* to hear a paging message during an access */
#define T41M (4 * SECOND_FRAMES)   /* to bring the overhead up to date before one */
#define T42M (12 * SECOND_FRAMES)  /* to be assigned a channel */
#define T50M SECOND_FRAMES	   /* to hear N5M good frames in a row on it */
#define T51M (2 * SECOND_FRAMES)   /* for the preamble to be acknowledged */
#define T64M (10 * SECOND_FRAMES)  /* for the cell to answer its challenge */
#define N5M 2
