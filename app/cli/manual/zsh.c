/* The tables that eqlab.zsh reads, in the forms of _describe and _arguments. */
#include <stdio.h>
#include <string.h>

#include "app/cli/manual/manual.h"
#include "app/format/document.h"

static const char *const actions[] = {
    [EQ_OFFER_NOTHING] = " ",
    [EQ_OFFER_FILE] = "_files",
    [EQ_OFFER_FOLDER] = "_files -/",
    [EQ_OFFER_PRESET] = "_eqlab_preset",
};

/* For a place between single quotes, where the `special` characters need a backslash as well. */
static void print_quoted(const char *text, const char *special)
{
    for (; *text; text++) {
        if (strchr(special, *text))
            putchar('\\');
        if (*text == '\'')
            fputs("'\\''", stdout);
        else if (*text != ':' || text[1] != '\0' || !strchr(special, '['))
            putchar(*text);
        else
            putchar('.'); /* an option's help leads on to its choices with a colon */
    }
}

static void print_described(const eq_choice *choice)
{
    printf("    '%s:", choice->name);
    print_quoted(choice->summary, "");
    puts("'");
}

static void print_option(const eq_option *option)
{
    const char *joint = !option->value_name ? "" : option->value_is_optional ? "=-" : "=";
    if (option->letter)
        printf("        '(-%c --%s)'{-%c%s,--%s%s}'[", option->letter, option->id.name,
               option->letter, option->value_name ? "+" : "", option->id.name, joint);
    else
        printf("        '--%s%s[", option->id.name, joint);
    print_quoted(option->id.summary, "[]\\");
    putchar(']');

    if (option->value_name) {
        fputs(option->value_is_optional ? "::" : ":", stdout);
        print_quoted(option->value_name, ":");
        printf(":%s", option->choices ? "(" : actions[eq_offer_for_value(option)]);
    }
    for (size_t i = 0; option->choices && i < option->choices->count; i++)
        printf("%s%c", eq_table_choice(option->choices, i)->name,
               i + 1 < option->choices->count ? ' ' : ')');
    puts("'");
}

static void print_command(const eq_command *command)
{
    const eq_args all = eq_args_blank(command);
    const bool is_main = command == &eq_workbench_command;
    printf("    %s) specs=(\n", is_main ? "*" : command->id.name);
    for (size_t i = 0; i < all.option_count; i++)
        print_option(all.options[i]);
    if (command->max_operands > 0)
        printf("        ':file:%s'\n",
               is_main ? "_eqlab_first" : actions[eq_offer_for_operand(command)]);
    if (command->max_operands > 1)
        printf("        '%s:file:_files'\n", command->max_operands > 2 ? "*" : "");
    puts("    ) ;;");
}

void eq_print_zsh(void)
{
    puts("local -a eqlab_commands=(");
    for (size_t i = 0; i < eq_command_count; i++)
        print_described(&eq_commands[i]->id);
    puts(")\nlocal -a eqlab_presets=(");
    for (size_t i = 0; i < eq_shipped_presets.count; i++)
        print_described(eq_table_choice(&eq_shipped_presets, i));

    puts(")\ncase $subcommand in");
    for (size_t i = 0; i < eq_command_count; i++)
        print_command(eq_commands[i]);
    print_command(&eq_workbench_command);
    puts("esac");
}
