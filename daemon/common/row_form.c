#include "daemon/common/row_form.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"

static json_t *form_octets(const struct value *value)
{
	char *hex = allocate(2 * (size_t)value->integer + 1);

	format_hex(hex, value->data, (size_t)value->integer);

	json_t *object = json_pack("{ss}", "hex", hex);

	free(hex);
	return object;
}

json_t *form_values(const struct value *row)
{
	json_t *array = json_array();

	for (; row->type != VALUE_END; row++) {
		json_t *item = row->type == VALUE_INTEGER ? json_integer(row->integer)
			       : row->type == VALUE_REAL  ? json_real(row->real)
			       : row->type == VALUE_TEXT  ? form_text(row->data)
			       : row->type == VALUE_BLOB  ? form_octets(row)
							  : NULL;

		json_array_append_new(array, item ? item : json_null());
	}
	return array;
}

static struct value decode_octets(const char *hex)
{
	const size_t size = strlen(hex) / 2;
	uint8_t *octets = allocate(size + 1);

	for (size_t i = 0; i < size; i++) {
		octets[i] = (uint8_t)strtoul((char[]){ hex[2 * i], hex[2 * i + 1], 0 }, NULL, 16);
	}
	return (struct value){ VALUE_BLOB, (int64_t)size, .data = octets };
}

static struct value decode_value(const json_t *item)
{
	const char *hex = json_string_value(json_object_get(item, "hex"));

	if (hex) {
		return decode_octets(hex);
	}
	return (struct value){ json_is_integer(item)  ? VALUE_INTEGER
			       : json_is_real(item)   ? VALUE_REAL
			       : json_is_string(item) ? VALUE_TEXT
						      : VALUE_NULL,
			       json_integer_value(item), json_real_value(item),
			       .data = json_string_value(item) };
}

static void add_value(struct rows *rows, struct value value)
{
	buffer_append(&rows->values, &value, sizeof(value));
}

bool rows_decode(const json_t *array, struct rows *rows)
{
	bool ok = json_is_array(array);

	*rows = (struct rows){ 0 };
	for (size_t i = 0; ok && i < json_array_size(array); i++) {
		const json_t *row = json_array_get(array, i);

		ok = json_array_size(row) > 0;
		for (size_t k = 0; k < json_array_size(row); k++) {
			add_value(rows, decode_value(json_array_get(row, k)));
		}
		add_value(rows, (struct value){ VALUE_END });
	}
	add_value(rows, (struct value){ VALUE_END });
	return ok;
}

void rows_release(struct rows *rows)
{
	const struct value *values = (struct value *)buffer_data(&rows->values);

	for (size_t i = 0; i < rows->values.size / sizeof(*values); i++) {
		if (values[i].type == VALUE_BLOB) {
			free(values[i].owned);
		}
	}
	buffer_release(&rows->values);
}
