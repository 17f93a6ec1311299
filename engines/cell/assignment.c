#include "engines/cell/assignment.h"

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

bool assignment_check(const struct call *call, const struct cell_settings *cell, bool originates,
		      const struct access_message *request, struct error *refusal)
{
	if (!originates && !request->service_option) {
		return fail(refusal, "paged, but the mobile refused service option %u",
			    call->config.connections[0].service_option);
	}
	bool plain = call->page.rc[LINK_FORWARD] == 1 &&
		     call->config.connections[0].traffic[LINK_FORWARD] == TRAFFIC_PRIMARY;

	return plain || !has_only_orders(cell, request) ||
	       fail(refusal,
		    "the mobile is of revision %u, and so cannot negotiate a service; use rc 1 and "
		    "primary traffic",
		    request->mob_p_rev);
}

void assignment_make(struct call *call, const struct cell_settings *cell, bool originates,
		     const struct access_message *request)
{
	const struct call_manner *manner = &call->settings.manner;
	unsigned rc = call->page.rc[LINK_FORWARD];
	bool by_orders = has_only_orders(cell, request);
	uint32_t asked = originates && !request->special_service ? DEFAULT_SERVICE_OPTION
								 : request->service_option;

	assignment_suit(call, request->mob_p_rev);

	/* Only the extended message names the RCs of an option that has either. */
	bool knows_rc = !call->config.is95 || asked == call->reference.option->is95_numbers[rc - 1];

	/* Mode 0 has no field that would bypass the alert. */
	call->air.access =
		(struct bs_access){ asked, by_orders,
				    .alerts = !originates && (manner->alerted || by_orders) };
	/* The set points of forward power control count from RC3 on, and are a real network's. */
	call->air.assignment.assignment = (struct channel_assignment){
		.mode = by_orders ? ASSIGN_TRAFFIC : ASSIGN_EXTENDED_TRAFFIC,
		.freq_incl = !call->config.is95,
		.band_class = cell->band_class,
		.cdma_freq = cell->channel,
		.frame_offset = manner->frame_offset,
		.bypass_alert_answer = !call->air.access.alerts,
		.default_config = rc - 1,
		.granted_mode = knows_rc ? GRANT_NO_PROPOSALS : GRANT_DEFAULT_CONFIG,
		.for_rc = rc,
		.rev_rc = rc,
		.fpc_subchan_gain = 12,
		.ch_ind = ASSIGNED_FCH,
		.fpc_init_setpt = 32,
		.fpc_fer = 2,
		.fpc_max_setpt = 80,
		.pilot_count = 1,
		.pilots = { { cell->pilot_pn, .code_chan = call->links[LINK_FORWARD].walsh } },
	};
}

enum common_kind assignment_kind(const struct call *call)
{
	return call->config.is95 ? COMMON_CHANNEL_ASSIGNMENT : COMMON_EXTENDED_ASSIGNMENT;
}
