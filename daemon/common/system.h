/* What the programs ask of the machine: time, randomness, threads, sockets and an event loop. */
#pragma once

#include <event2/event.h>
#include <pthread.h>

#include "engines/base/util.h"

struct address;

/* A step of the wall clock does not move it. */
int64_t monotonic_us(void);
int64_t unix_ms(void);
int64_t unix_us(void);
/* CDMA System Time: 20 ms frames since 1980-01-06 on the GPS time scale. */
int64_t system_frame(void);
/* The frame that was under way at a time since 2017, after the last leap second. */
int64_t system_frame_at(int64_t unix_time_us);

/* Unpredictable, so fit for keys too. */
uint64_t system_random(void);
unsigned system_cores(void);
/* With every signal blocked, so that the event loop gets them all. */
void system_start_thread(pthread_t *thread, void *(*run)(void *), void *argument);

/* An event loop with precise timers. Like allocate(), these end the process if they fail. */
struct event_base *system_event_loop(void);
/* Arms a timer, or moves it. A negative span is none. */
void timer_set(struct event *timer, int64_t span_us);

/*
 * A SOCK_STREAM or SOCK_DGRAM socket that does not block. Binds it to `local`, and puts the port
 * that it got there. -1 on failure, with errno set.
 */
int system_listen(struct address *local, int type);
