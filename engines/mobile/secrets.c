#include "engines/mobile/secrets.h"

#include "engines/mobile/timers.h"

struct errand secrets_hear(struct secrets *secrets, struct access_sender *sender,
			   enum common_kind kind, const struct directed_record *record,
			   struct prng *prng, int64_t now)
{
	struct errand errand = { .kind = COMMON_ACCESS_ORDER };

	if (kind == COMMON_CHALLENGE) {
		errand.kind = COMMON_CHALLENGE_RESPONSE;
		errand.authu = cave_authu(sender->ssd_a, (uint32_t)record->random, sender->imsi_s);
	} else if (kind == COMMON_SSD_UPDATE) {
		errand.order = (struct order){ ORDER_BASE_CHALLENGE,
					       .challenge = prng_below(prng, PRNG_MODULUS) };
		secrets->new_ssd_a = cave_ssd(secrets->a_key, record->random).a;
		secrets->authbs = cave_signature(secrets->new_ssd_a, errand.order.challenge,
						 (uint32_t)sender->imsi_s);
		secrets->updates_until = now + T64M;
	} else if (kind == COMMON_PAGING_ORDER && record->order.code == ORDER_BASE_CHALLENGE) {
		const bool right =
			now < secrets->updates_until && record->order.challenge == secrets->authbs;

		errand.order =
			(struct order){ ORDER_SSD_UPDATE,
					.ordq = right ? ORDQ_SSD_CONFIRMED : ORDQ_SSD_REJECTED };
		sender->ssd_a = right ? secrets->new_ssd_a : sender->ssd_a;
		secrets->updates_until = 0;
	} else {
		errand.kind = COMMON_OTHER;
	}
	return errand;
}
