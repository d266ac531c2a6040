/* The part of the man page that the tables give, in roff. */
#include <stdio.h>
#include <string.h>

#include "app/base/utf8.h"
#include "app/cli/manual/manual.h"
#include "app/cli/target_options.h"
#include "app/format/document.h"

/* Hyphens stay those of the keyboard, so that an option can be searched for and pasted. */
static void print_text(const char *text, const char *newline)
{
    fputs("\\&", stdout);
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
        uint32_t code = '?';
        length = eq_utf8_decode(text, left, &code);
        length += length == 0;
        if (code == '\n')
            printf("%s\\&", newline);
        else if (code == '-')
            fputs("\\-", stdout);
        else if (code == '\\')
            fputs("\\e", stdout);
        else if (code >= 0x80)
            printf("\\[u%04X]", (unsigned)code);
        else
            putchar((int)code);
    }
}

static void print_in(const char *before, const char *text, const char *after)
{
    fputs(before, stdout);
    print_text(text, "\n.PP\n");
    fputs(after, stdout);
}

static void print_choices(const eq_table *choices)
{
    for (size_t i = 0; i < choices->count; i++) {
        const eq_choice *choice = eq_table_choice(choices, i);
        print_in(".TP 18\n\\fB", choice->name, "\\fR\n");
        print_in("", choice->summary, "\n");
    }
}

static void print_option(const eq_option *option)
{
    puts(".TP 7");
    if (option->letter)
        printf("\\fB\\-%c\\fR, ", option->letter);
    print_in("\\fB\\-\\-", option->id.name, "\\fR");
    if (option->value_name && option->value_is_optional)
        print_in("[=\\fI", option->value_name, "\\fR]");
    else if (option->value_name)
        print_in(" \\fI", option->value_name, "\\fR");
    print_in("\n", option->id.summary, "\n");
    if (option->choices) {
        puts(".RS");
        print_choices(option->choices);
        puts(".RE");
    }
}

static void print_usage(const eq_command *command)
{
    const char *const forms[] = {command->operands, command->other_operands};
    for (size_t i = 0; i < EQ_COUNT(forms) && forms[i]; i++) {
        print_in("\\fB", eq_command_title(command).text, "\\fR [\\fIOPTION\\fR...]");
        print_in(" \\fI", forms[i], "\\fR\n.br\n");
    }
}

static void print_command(const eq_command *command)
{
    printf(".SS %s\n", eq_command_title(command).text);
    print_usage(command);
    print_in(".PP\n", command->description, "\n");

    const eq_args all = eq_args_blank(command);
    for (size_t i = 0; i < all.option_count && all.options[i] != eq_target_options.rows; i++)
        print_option(all.options[i]);
    if (command->designs)
        puts(".PP\nIt also takes the \\fBTARGET OPTIONS\\fR.");
    if (command->examples) {
        puts(".PP\n.EX");
        print_text(command->examples, "\n");
        puts("\n.EE");
    }
}

void eq_print_man(void)
{
    puts(".TH EQLAB 1 \"\" \"eqlab " EQ_VERSION "\" \"User Commands\"\n.nh\n.ad l");
    puts(".SH NAME\neqlab \\- design an EQ, hear it in a board's exact arithmetic, and flash it");
    puts(".SH SYNOPSIS");
    print_usage(&eq_workbench_command);
    for (size_t i = 0; i < eq_command_count; i++)
        print_usage(eq_commands[i]);

    puts(".SH COMMANDS");
    print_command(&eq_workbench_command);
    for (size_t i = 0; i < eq_command_count; i++)
        print_command(eq_commands[i]);

    puts(".SH TARGET OPTIONS\nThese override the preset's keys, or say how to read its file.");
    for (size_t i = 0; i < eq_target_options.count; i++)
        print_option(eq_table_row(&eq_target_options, i));

    puts(".SH PRESETS\n\\fIPRESET\\fR is a file in any format that eqlab reads, told apart by its "
         "content.\nIf there is no such file, it may be one of these names:");
    print_choices(&eq_shipped_presets);
}
