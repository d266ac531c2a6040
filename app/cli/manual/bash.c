/* The tables that eqlab.bash reads, as shell functions. */
#include <stdio.h>

#include "app/cli/manual/manual.h"
#include "app/format/document.h"

static const char *const offers[] = {
    [EQ_OFFER_NOTHING] = "nothing",
    [EQ_OFFER_FILE] = "file",
    [EQ_OFFER_FOLDER] = "folder",
    [EQ_OFFER_PRESET] = "preset",
};

static void print_names(const eq_table *table)
{
    for (size_t i = 0; table && i < table->count; i++)
        printf(" %s", eq_table_choice(table, i)->name);
}

/* The workbench's name is empty. */
static const char *name_of(const eq_command *command)
{
    return command->id.name ? command->id.name : "";
}

static void print_command(const eq_command *command)
{
    const eq_args all = eq_args_blank(command);
    printf("    '%s') first=%s most=%d options='", name_of(command),
           offers[eq_offer_for_operand(command)],
           command->max_operands > INT32_MAX ? INT32_MAX : (int)command->max_operands);
    for (size_t i = 0; i < all.option_count; i++) {
        if (all.options[i]->letter)
            printf(" -%c", all.options[i]->letter);
        printf(" --%s", all.options[i]->id.name);
    }
    puts("' ;;");
}

static void print_values(const eq_command *command)
{
    const eq_args all = eq_args_blank(command);
    for (size_t i = 0; i < all.option_count; i++) {
        const eq_option *option = all.options[i];
        if (!option->value_name)
            continue;
        printf("    %s:--%s=", name_of(command), option->id.name);
        if (!option->value_is_optional)
            printf(" | %s:--%s", name_of(command), option->id.name);
        if (option->letter)
            printf(" | %s:-%c", name_of(command), option->letter);
        printf(") offer=%s words='", offers[eq_offer_for_value(option)]);
        print_names(option->choices);
        puts("' ;;");
    }
}

static void print_cases(void (*print)(const eq_command *))
{
    puts("    case $1 in");
    print(&eq_workbench_command);
    for (size_t i = 0; i < eq_command_count; i++)
        print(eq_commands[i]);
    puts("    *) return 1 ;;\n    esac");
}

void eq_print_bash(void)
{
    fputs("_eqlab_commands='", stdout);
    for (size_t i = 0; i < eq_command_count; i++)
        printf(" %s", eq_commands[i]->id.name);
    fputs("'\n_eqlab_presets='", stdout);
    print_names(&eq_shipped_presets);

    puts("'\n\n_eqlab_command() {");
    print_cases(print_command);
    puts("}\n\n_eqlab_value() {");
    print_cases(print_values);
    puts("}");
}
