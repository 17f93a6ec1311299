#include "engines/cell/assignment.h"

#include <math.h>

#include "engines/cell/state.h"

/* The first revision with service negotiation in band class 0. The PCS band always had it. */
#define P_REV_NEGOTIATING 3
#define DEFAULT_SERVICE_OPTION 1
/* The mobile starts in DEFAULT_CONFIG, or else in its option's and waits for Service Connect. */
#define GRANT_DEFAULT_CONFIG 0
#define GRANT_NO_PROPOSALS 2

void assignment_suit(struct call *call, unsigned revision)
{
	struct service_config *config = &call->config;
	const struct service_option *option = call->reference.option;
	uint32_t older = option->is95_numbers[config->mux[LINK_FORWARD] - 1];

	config->is95 = revision < P_REV_CDMA2000;
	call->page.service_option = config->is95 && older ? older : option->number;
	config->connections[0].service_option = call->page.service_option;
}

static bool has_only_orders(const struct cell_settings *cell, const struct access_message *request)
{
	return request->mob_p_rev < P_REV_NEGOTIATING && cell->band_class == 0;
}

static bool check_support(const struct call *call, enum channel_id channel,
			  const struct mobile_abilities *abilities, struct error *refusal)
{
	const struct channel_support *own = channel ? &abilities->dcch : &abilities->fch;

	for (enum link_id link = 0; link < LINK_COUNT && call->page.codes[channel]; link++) {
		if (!own->supported || !(own->rcs[link] >> (call->page.rc[link] - 1) & 1)) {
			return fail(refusal,
				    "the mobile has no %s %s with RC%u; it prefers rc %u/%u",
				    link_names[link], channel_names[channel], call->page.rc[link],
				    abilities->rc_preference[LINK_FORWARD],
				    abilities->rc_preference[LINK_REVERSE]);
		}
	}
	return true;
}

bool assignment_check(const struct call *call, const struct cell_settings *cell, bool originates,
		      const struct access_message *request, struct error *refusal)
{
	if (!originates && !request->service_option) {
		return fail(refusal, "paged, but the mobile refused service option %u",
			    call->config.connections[0].service_option);
	}
	const bool later_rc = call->page.rc[LINK_FORWARD] >= FIRST_CDMA2000_RC;

	if (request->mob_p_rev < P_REV_CDMA2000 && (later_rc || call->page.mask)) {
		return fail(refusal, "the mobile is of revision %u, and %s needs revision 6",
			    request->mob_p_rev, later_rc ? "an RC from 3 on" : "plcm");
	}
	if (later_rc) {
		return check_support(call, CHANNEL_FCH, &request->abilities, refusal) &&
		       check_support(call, CHANNEL_DCCH, &request->abilities, refusal);
	}
	bool plain = call->page.rc[LINK_FORWARD] == 1 &&
		     call->config.connections[0].traffic[LINK_FORWARD] == TRAFFIC_PRIMARY;

	return plain || !has_only_orders(cell, request) ||
	       fail(refusal,
		    "the mobile is of revision %u, and so cannot negotiate a service; use rc 1 and "
		    "primary traffic",
		    request->mob_p_rev);
}

static uint32_t setpoint_of(double db)
{
	return (uint32_t)lround(db / FPC_SETPOINT_DB);
}

/* Without power control the mobile is told what is usual, and the cell ignores its bits. */
struct fast_control assignment_control(const struct call *call)
{
	const struct forward_control *wanted = &call->settings.forward_control;
	struct fast_control control = FAST_CONTROL_USUAL;
	struct outer_loop loop = control.loops[CHANNEL_FCH];

	if (wanted->mode != FPC_OFF) {
		control.mode = wanted->mode == FPC_FAST ? FPC_MODE_FAST : FPC_MODE_ERASURES;
		loop = (struct outer_loop){ 1, fpc_fer_code(wanted->target_fer),
					    setpoint_of(wanted->setpoint_db),
					    setpoint_of(wanted->lowest_db),
					    setpoint_of(wanted->highest_db) };
	}
	control.primary = page_primary(&call->page);
	for (enum channel_id id = 0; call->settings.samples && id < CHANNEL_SCH0; id++) {
		control.loops[id] = call->page.codes[id] ? loop : (struct outer_loop){ 0 };
	}
	return control;
}

void assignment_make(struct call *call, const struct cell_settings *cell, bool originates,
		     const struct access_message *request)
{
	const struct call_manner *manner = &call->settings.manner;
	const unsigned *codes = call->page.codes;
	unsigned rc = call->page.rc[LINK_FORWARD];
	bool by_orders = has_only_orders(cell, request);
	const unsigned pilot_pn = sector_pilot(cell, (size_t)__builtin_ctz(call_sectors(call)));
	uint32_t asked = originates && !request->special_service ? DEFAULT_SERVICE_OPTION
								 : request->service_option;

	assignment_suit(call, request->mob_p_rev);

	/* Only the extended message names the RCs of an option that has either. */
	bool knows_rc = !call->config.is95 || asked == call->reference.option->is95_numbers[rc - 1];

	/* Mode 0 has no field that would bypass the alert. */
	call->air.access =
		(struct bs_access){ asked,
				    { 1, { pilot_pn } },
				    by_orders,
				    .alerts = !originates && (manner->alerted || by_orders) };
	call->air.assignment.assignment = (struct channel_assignment){
		.mode = by_orders ? ASSIGN_TRAFFIC : ASSIGN_EXTENDED_TRAFFIC,
		.freq_incl = !call->config.is95,
		.band_class = cell->band_class,
		.cdma_freq = cell->channel,
		.frame_offset = manner->frame_offset,
		.bypass_alert_answer = !call->air.access.alerts,
		.default_config = rc < FIRST_CDMA2000_RC ? rc - 1 : CONFIG_BY_FIELDS,
		.granted_mode = knows_rc ? GRANT_NO_PROPOSALS : GRANT_DEFAULT_CONFIG,
		.for_rc = rc,
		.rev_rc = call->page.rc[LINK_REVERSE],
		.ch_ind = (codes[CHANNEL_FCH] ? ASSIGNED_FCH : 0U) |
			  (codes[CHANNEL_DCCH] ? ASSIGNED_DCCH : 0U),
		.control = call->bs.setup.control,
		.plcm_type = call->page.mask ? PLCM_PROVIDED : PLCM_OF_ESN,
		.plcm = call->page.mask & PLCM_LAST,
		.pilot_count = 1,
		.pilots = { { pilot_pn, .code_chan = codes[CHANNEL_FCH],
			      .dcch_code_chan = codes[CHANNEL_DCCH] } },
	};
}

enum common_kind assignment_kind(const struct call *call)
{
	return call->config.is95 ? COMMON_CHANNEL_ASSIGNMENT : COMMON_EXTENDED_ASSIGNMENT;
}
