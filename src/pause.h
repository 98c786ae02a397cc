/*
 * pause.h
 *	  Named points at which a test can hold a process, to force a race, and
 *	  safeguards that it can switch off, to show that the race is real.  They
 *	  exist only in a build with PAUSE_POINTS=1.
 */
#ifndef BINBITMAP_PAUSE_H
#define BINBITMAP_PAUSE_H

#ifdef BINBITMAP_PAUSE_POINTS
extern void pause_init(void);
extern void pause_at(const char *point);
extern bool safeguard_is_on(const char *safeguard);
#else
#define pause_init() ((void) 0)
#define pause_at(point) ((void) 0)
#define safeguard_is_on(safeguard) true
#endif

#endif
