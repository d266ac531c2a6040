#include "engine/base/table.h"

#include <string.h>

const void *eq_table_row(const eq_table *table, size_t index)
{
    return (const char *)table->rows + index * table->row_size;
}

const eq_choice *eq_table_choice(const eq_table *table, size_t index)
{
    return eq_table_row(table, index);
}

size_t eq_table_index(const eq_table *table, const void *row)
{
    return (size_t)((const char *)row - (const char *)table->rows) / table->row_size;
}

const void *eq_table_find(const eq_table *table, const char *name)
{
    for (size_t i = 0; i < table->count; i++)
        if (strcmp(eq_table_choice(table, i)->name, name) == 0)
            return eq_table_row(table, i);
    return NULL;
}
