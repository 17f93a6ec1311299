#include "daemon/core/news.h"

#include <stdlib.h>

#include "config/values.h"

static const char *const topic_names[NEWS_TOPIC_COUNT + 1] = { "runs", "studies", "mobiles", NULL };

struct subscription {
	struct tie tie;
	LIST_ENTRY(subscription) entry;
};

static void unsubscribe(void *context)
{
	struct subscription *subscription = context;

	tie_release(&subscription->tie);
	LIST_REMOVE(subscription, entry);
	free(subscription);
}

/* A bit for each topic. */
static bool read_topics(const json_t *names, unsigned *topics, struct error *error)
{
	*topics = names ? 0 : ~0U;
	if (names && !json_is_array(names)) {
		return fail(error, "expected a list, such as [\"runs\", \"mobiles\"]");
	}
	for (size_t i = 0; i < json_array_size(names); i++) {
		const char *name = json_string_value(json_array_get(names, i));
		int topic;

		if (!parse_choice(name ? name : "", topic_names, &topic, error)) {
			return false;
		}
		*topics |= 1U << topic;
	}
	return true;
}

void news_subscribe(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;
	struct error error;
	unsigned topics;

	if (!read_topics(json_object_get(params, "to"), &topics, &error)) {
		blame(&error, "to");
		request_refuse(request, &error);
		return;
	}
	json_t *names = json_array();

	for (enum news_topic topic = 0; topic < NEWS_TOPIC_COUNT; topic++) {
		struct subscription *subscription = LIST_FIRST(&core->subscriptions[topic]);

		while (subscription && subscription->tie.requester != request->requester) {
			subscription = LIST_NEXT(subscription, entry);
		}
		if (subscription) {
			unsubscribe(subscription);
		}
		if (topics >> topic & 1) {
			subscription = allocate(sizeof(*subscription));
			tie_bind(&subscription->tie, request->requester, unsubscribe, subscription);
			LIST_INSERT_HEAD(&core->subscriptions[topic], subscription, entry);
			json_array_append_new(names, json_string(topic_names[topic]));
		}
	}
	request_answer(request, names);
}

void news_close(struct core *core)
{
	for (enum news_topic topic = 0; topic < NEWS_TOPIC_COUNT; topic++) {
		struct subscription *next;

		for (struct subscription *own = LIST_FIRST(&core->subscriptions[topic]); own;
		     own = next) {
			next = LIST_NEXT(own, entry);
			unsubscribe(own);
		}
	}
}

bool news_is_wanted(const struct core *core, enum news_topic topic)
{
	return !LIST_EMPTY(&core->subscriptions[topic]);
}

void news_tell(struct core *core, enum news_topic topic, const char *method, json_t *params,
	       bool passing)
{
	const struct subscription *subscription;

	LIST_FOREACH (subscription, &core->subscriptions[topic], entry) {
		tie_notify(&subscription->tie, method, params, passing);
	}
}
