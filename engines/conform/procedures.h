/* The scripts of the conformance cases. Those without a prefix serve both service options. */
#pragma once

#include "engines/conform/script.h"

typedef void procedure(struct script *script);

procedure try_wrong_mux, try_wrong_rates, try_defaults, try_system_time, try_initialization,
	try_connect_before_sync, try_connect_after_sync, try_copy, try_clear, try_copy_and_clear,
	try_forward_edge, try_reverse_edge, try_retrieval_time, try_vectors, try_mask;

procedure mso_try_wrong_traffic, mso_try_modes, mso_try_categories, mso_try_reserved_vector,
	mso_try_reserved_control;

/* These are for MSO with in-band signalling. */
procedure band_try_acknowledgment, band_try_counting, band_try_crc, band_try_duplicate,
	band_try_resending, band_try_giving_up, band_try_cut_off, band_try_fade;

procedure tdso_try_patterns, tdso_try_random_data, tdso_try_on_off, tdso_try_off_data,
	tdso_try_random_activity, tdso_try_directions, tdso_try_channels, tdso_try_categories,
	tdso_try_sch_change, tdso_try_mini_vectors, tdso_try_reserved, tdso_try_accepted,
	tdso_try_counter_proposals, tdso_try_refusals, tdso_try_late_sch, tdso_try_test_options,
	tdso_try_sch_request, tdso_try_own_retrieval;
